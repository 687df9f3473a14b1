/* Myers' search for a group of primers along a stretch of a read. decoder/flanks/primer_search.py has the scores.
 *
 * `column` carries the search from one stretch to the next. Zeros begin it, so that the read's start may cut a
 * primer short.
 */
TARGET static void NAMED(scan_primers)(const PrimerScan *scan, const PrimerGroup *group, PrimerColumn *column) {
    const Word zero = {0};
    const int columns = scan->columns;
    const unsigned base_worth = scan->base_worth, edit_price = scan->edit_price;
    const unsigned char *along = scan->codes + scan->start;
    const unsigned char *back = scan->codes + scan->length - 1 - scan->start;
    const int cut_short = scan->start ? 0 : WORD_BITS;  /* the columns that may lack room for a primer */
    Words *scores = scan->scores;
    EACH_WORD(LANES) {
        const Word sizes = WORD(group->sizes), whole = sizes * base_worth + WORD(group->labels);
        Word plus = WORD(column->plus), minus = WORD(column->minus), price = WORD(column->price);
        for (int j = 0; j < columns; j++) {
            Word same = WORD(group->matches[0][along[j] & 3]) | WORD(group->matches[1][back[-j] & 3]);
            Word down = same | minus, across = (((same & plus) + plus) ^ plus) | same;
            Word rise = minus | ~(across | plus), fall = plus & across;
            price += (TOP_MASK(rise) & edit_price) - (TOP_MASK(fall) & edit_price);
            plus = fall << 1 | ~(down | rise << 1);
            minus = rise << 1 & down;
            Word score = whole - price;
            if (j < cut_short) {
                Word room = zero + (unsigned)(j + 1) - sizes;
                score += (room * base_worth - (unsigned)scan->cut_short_price) & TOP_MASK(room);
            }
            Word lead = score - WORD(scores[j]);
            WORD(scores[j]) = score - (lead & TOP_MASK(lead));
        }
        WORD(column->plus) = plus;
        WORD(column->minus) = minus;
        WORD(column->price) = price;
    }
}
