/* The two passes of sequences/edit_odds.py, for one read in each lane. */

/* Fill the table F. Its last row is left without insertions, since what follows a draft is an overhang. */
TARGET static void NAMED(forward)(const Bands *bands) {
    const Real zero = {0};
    const int width = bands->width, length = bands->length;
    EACH_REAL {
        Reals *row = bands->forward;
        for (int i = 1; i <= length; i++) {
            const Reals *above = (const Reals *)row;
            const BaseChances *bases = bands->bases + i;
            const int base = bands->draft[i - 1] & 3;
            Real cell = zero;
            row += width + 1;
            for (int d = 0; d < width; d++) {
                Real entered = REAL(above[d]) * REAL(bases[d].emitted[base]) + REAL(above[d + 1]) * REAL(bases[d].gap);
                if (i < length)
                    entered += cell * REAL(bases[d].extra);
                REAL(row[d]) = cell = entered;
            }
            REAL(row[width]) = zero;
        }
    }
}

/* Compute the table B row by row, and combine it with F into the read's chance under each edit. */
TARGET static void NAMED(backward)(const Bands *bands) {
    const Real zero = {0};
    const int width = bands->width, length = bands->length;
    EACH_REAL {
        for (int i = length; i >= 0; i--) {
            const BaseChances *bases = bands->bases + i;
            const Reals *row = (const Reals *)bands->forward + i * (width + 1);
            Reals *now = bands->rest[i & 1], *bare = bands->plain[i & 1];
            const Reals *after = (const Reals *)bands->rest[~i & 1];
            /* An insertion before the last base becomes an overhang if that base is dropped. */
            const Reals *after_drop = (const Reals *)(i == length - 1 ? bands->rest : bands->plain)[~i & 1];
            const int base = i < length ? bands->draft[i] & 3 : 0;
            Real put[4] = {zero, zero, zero, zero}, added[4] = {zero, zero, zero, zero};
            Real dropped = zero, lost_base = zero, lost_addition = zero, cell = zero;
            for (int d = width - 1; d >= 0; d--) {
                const BaseChances *next = bases + d + 1;
                const Real here = REAL(row[d]), gap = REAL(bases[d].gap), skipped = gap * REAL(after[d - 1]);
                const Real replaced = here * REAL(after[d]), inserted = here * cell;
                if (i < length) {
                    REAL(bare[d]) = REAL(next->emitted[base]) * REAL(after[d]) + skipped;
                    REAL(now[d]) = REAL(bare[d]) + cell * REAL(next->extra);
                }
                cell = REAL(now[d]);
                dropped += here * REAL(after_drop[d - 1]);
                lost_base += here * skipped;
                lost_addition += here * gap * cell;
                for (int other = 0; other < 4; other++) {
                    put[other] += replaced * REAL(next->emitted[other]);
                    added[other] += inserted * REAL(next->emitted[other]);
                }
            }
            REAL(bands->edits[i].dropped) = dropped;
            for (int other = 0; other < 4; other++) {
                REAL(bands->edits[i].put[other]) = put[other] + lost_base;
                REAL(bands->edits[i].added[other]) = added[other] + lost_addition;
            }
        }
    }
}
