/* Myers' algorithm as in sequences/align.py, for one pair in each lane, and one word of the patterns at a time.
 *
 * A short pattern is padded in front with rows that match nothing and cost nothing, so every lane's distance is
 * in the last row.
 */
TARGET static void NAMED(scan_pairs)(const Scan *scan) {
    const Word zero = {0};
    const int columns = scan->columns;
    Carry *carries = scan->carries;
    EACH_WORD(scan->lanes) {
        for (int j = 0; j < columns; j++) {
            WORD(carries[j].rise) = zero + 1;
            WORD(carries[j].fall) = zero;
        }
        for (int word = 0; word < scan->words; word++) {
            const Bases *pattern = scan->patterns + word;
            const Word low = WORD(pattern->low), high = WORD(pattern->high), present = WORD(pattern->present);
            Traceback *tracebacks = scan->tracebacks ? scan->tracebacks + word * columns : NULL;
            Word plus = present, minus = zero;
            for (int first = 0; first < columns; first += WORD_BITS) {
                const Bases *text = scan->texts + first / WORD_BITS;
                Word text_low = WORD(text->low), text_high = WORD(text->high);
                const int last = first + WORD_BITS < columns ? first + WORD_BITS : columns;
                for (int j = first; j < last; j++, text_low >>= 1, text_high >>= 1) {
                    Word fall_in = WORD(carries[j].fall);
                    Word same = (low ^ ((text_low & 1) - 1)) & (high ^ ((text_high & 1) - 1)) & present;
                    same |= fall_in;
                    Word level = (((same & plus) + plus) ^ plus) | same | minus;
                    Word rise = minus | ~(level | plus), fall = plus & level;
                    Word risen = rise << 1 | WORD(carries[j].rise);
                    plus = fall << 1 | fall_in | ~(level | risen);
                    minus = risen & level;
                    WORD(carries[j].rise) = TOP_BIT(rise);
                    WORD(carries[j].fall) = TOP_BIT(fall);
                    if (tracebacks) {
                        WORD(tracebacks[j].down) = plus;
                        WORD(tracebacks[j].level) = level;
                    }
                }
            }
        }
        Word change = zero, beyond = zero - WORD(scan->lengths);
        for (int j = 0; j < columns; j++, beyond += 1)
            change += (WORD(carries[j].rise) - WORD(carries[j].fall)) & TOP_MASK(beyond);
        WORD(scan->changes) = change;
    }
}

/* Myers' algorithm on WORD_BITS diagonals only, after Hyyro. One word of each pattern slides down a row per column.
 *
 * Every cell is the cost of some alignment, so a distance is never too low. It is read off along the diagonal of the
 * table's last cell.
 */
TARGET static void NAMED(scan_diagonals)(const Scan *scan, const unsigned *last_diagonals) {
    const Word zero = {0};
    const int columns = scan->columns;
    Traceback *tracebacks = scan->tracebacks;
    EACH_WORD(scan->lanes) {
        const Word last_diagonal = WORD(last_diagonals);
        Word low = WORD(scan->patterns->low), high = WORD(scan->patterns->high);
        Word present = WORD(scan->patterns->present), plus = present, minus = zero;
        Word change = zero, beyond = zero - WORD(scan->lengths);
        for (int first = 0; first < columns; first += WORD_BITS) {
            const Bases *text = scan->texts + first / WORD_BITS, *next = scan->patterns + first / WORD_BITS + 1;
            Word text_low = WORD(text->low), text_high = WORD(text->high);
            Word next_low = WORD(next->low), next_high = WORD(next->high);
            const int last = first + WORD_BITS < columns ? first + WORD_BITS : columns;
            for (int j = first; j < last; j++, text_low >>= 1, text_high >>= 1, beyond += 1) {
                Word same = (low ^ ((text_low & 1) - 1)) & (high ^ ((text_high & 1) - 1)) & present;
                Word level = (((same & plus) + plus) ^ plus) | same | minus;
                Word rise = minus | ~(level | plus);
                plus = (plus & level) | ~(level >> 1 | rise);
                minus = rise & level >> 1;
                change += TOP_BIT(((level & last_diagonal) - 1) & beyond);
                if (tracebacks) {
                    WORD(tracebacks[j].down) = plus << 1;
                    WORD(tracebacks[j].level) = level;
                }
                low = low >> 1 | next_low << (WORD_BITS - 1);
                high = high >> 1 | next_high << (WORD_BITS - 1);
                present |= present >> 1;
                next_low >>= 1;
                next_high >>= 1;
            }
        }
        WORD(scan->changes) = change;
    }
}
