/* The two loops that a backtest spends its time in: a reservoir's states, and their cross-product.
 *
 * 32 stretches of a record go through a sparse reservoir at once, one in each vector lane.
 * The lanes never mix, so a stretch's rounding does not depend on the others. kernel.py checks every size and calls
 * this, and drive.py says how the stretches join up. It needs GCC or Clang, and nothing from Python.
 */
#include <stdint.h>
#include <string.h>

enum { LANES = 32 };

struct reservoir {
    /* Each unit's weights on [inputs, 1, units], as compressed sparse rows. */
    const int32_t *first_link, *sources;
    const float *weights;
    int64_t inputs, units;
    float leak_rate;
};

struct stretches {
    /* The record's inputs. Rows from `rows` on count as 0. */
    const double *inputs;
    int64_t rows, row_stride, column_stride;
    /* Lane l starts at row first + l * length. */
    int64_t first, length, lanes, steps;
    /* (lanes, units): the states to start from, which become those at the end. */
    float *states;
    /* The record's (row, [inputs, 1, units]), to write each step to. It may be NULL. */
    float *table;
    /* 2 * (inputs + 1 + units) * LANES zeros. */
    float *work;
};

#ifdef __clang__
#define PICK(a, b, i, j, k, l) __builtin_shufflevector(a, b, i, j, k, l)
#else
#define PICK(a, b, i, j, k, l) __builtin_shuffle(a, b, (places){i, j, k, l})
#endif
typedef float four __attribute__((vector_size(16)));
typedef int32_t places __attribute__((vector_size(16)));

/* From (column, lane) to a row for each lane, four by four. */
static void write_rows(const float *now, int64_t width, int64_t lanes, float *row, int64_t stride) {
    int64_t whole = width / 4 * 4, lane = 0;
    for (; lane + 4 <= lanes; lane += 4) {
        for (int64_t column = 0; column < whole; column += 4) {
            four in[4];
            for (int at = 0; at < 4; at++) memcpy(&in[at], now + (column + at) * LANES + lane, sizeof(four));
            four a = PICK(in[0], in[1], 0, 4, 1, 5), b = PICK(in[0], in[1], 2, 6, 3, 7);
            four c = PICK(in[2], in[3], 0, 4, 1, 5), d = PICK(in[2], in[3], 2, 6, 3, 7);
            four out[4] = {PICK(a, c, 0, 1, 4, 5), PICK(a, c, 2, 3, 6, 7), PICK(b, d, 0, 1, 4, 5), PICK(b, d, 2, 3, 6, 7)};
            for (int at = 0; at < 4; at++) memcpy(row + (lane + at) * stride + column, &out[at], sizeof(four));
        }
    }
    for (int64_t at = 0; at < lanes; at++)
        for (int64_t column = at < lane ? whole : 0; column < width; column++)
            row[at * stride + column] = now[column * LANES + at];
}

/* One step of all the units, from `now` to `next`, in vectors of so many floats. Compilers do badly with vectors that are
 * wider than the processor's, so there is one such function for each width.
 *
 * tanh(x) is 1 - 2 / (exp(2x) + 1), and exp is a power of 2 times a polynomial. That is within 2e-7. Adding 1.5 * 2^23
 * rounds a float, and leaves the whole number in its low bits.
 */
#define UPDATE_UNITS(name, WIDTH, attributes)                                                                         \
    attributes static void name(const struct reservoir *net, const float *now, float *next) {                         \
        typedef float vector __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));                          \
        typedef int32_t bits __attribute__((vector_size(4 * WIDTH)));                                                 \
        enum { PARTS = LANES / WIDTH };                                                                               \
        const float leak_rate = net->leak_rate, to_whole = 12582912.0f;                                               \
        const vector *columns = (const vector *)now, zero = {0}, most = zero + 9.0f;                                  \
        vector *updated = (vector *)next + (net->inputs + 1) * PARTS;                                                 \
        for (int64_t unit = 0; unit < net->units; unit++) {                                                           \
            vector even[PARTS], odd[PARTS]; /* two sums, so that neither waits for the other */                       \
            EACH_PART even[part] = odd[part] = zero;                                                                  \
            int32_t link = net->first_link[unit], stop = net->first_link[unit + 1];                                   \
            for (; WIDTH > 4 && link + 1 < stop; link += 2) {                                                         \
                EACH_PART even[part] += HEARD(link);                                                                  \
                EACH_PART odd[part] += HEARD(link + 1);                                                               \
            }                                                                                                         \
            for (; link < stop; link++) EACH_PART even[part] += HEARD(link);                                          \
            EACH_PART updated[unit * PARTS + part] = even[part] + odd[part];                                          \
        }                                                                                                             \
        for (int64_t at = 0; at < net->units * PARTS; at++) {                                                         \
            bits sign = (bits)updated[at] & INT32_MIN, size = (bits)updated[at] & INT32_MAX;                          \
            bits beyond = (vector)size > most;                                                                        \
            vector power = 2.88539008f * (vector)(sign | (beyond & (bits)most) | (~beyond & size));                   \
            vector rounded = power + to_whole, f = power - (rounded - to_whole);                                      \
            vector scale = (vector)((((bits)rounded + 127) & 255) << 23);                                             \
            vector rest = 5.55032715e-2f + f * (9.61805667e-3f + f * (1.34004321e-3f + f * 1.54614447e-4f));          \
            vector grown = scale * (1.0f + f * (0.693147188f + f * (0.240226509f + f * rest)));                       \
            vector before = columns[(net->inputs + 1) * PARTS + at];                                                  \
            updated[at] = (1 - leak_rate) * before + leak_rate * (1.0f - 2.0f / (grown + 1.0f));                      \
        }                                                                                                             \
    }
#define HEARD(link) (net->weights[link] * columns[net->sources[link] * PARTS + part])
#define EACH_PART _Pragma("GCC unroll 8") for (int part = 0; part < PARTS; part++)

typedef void update_units(const struct reservoir *net, const float *now, float *next);
UPDATE_UNITS(update_by_4, 4, )
#ifdef __x86_64__
UPDATE_UNITS(update_by_8, 8, __attribute__((target("avx2,fma"))))
UPDATE_UNITS(update_by_16, 16, __attribute__((target("avx512f,avx512dq"))))
static update_units *const updates[] = {update_by_4, update_by_8, update_by_16};
#else
static update_units *const updates[] = {update_by_4};
#endif

/* The widest vectors that this processor has: 0 for the compiler's usual ones, 1 for AVX2 and 2 for AVX-512. */
int windlab_best_instructions(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512dq")) return 2;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 1;
#endif
    return 0;
}

void windlab_run(const struct reservoir *net, const struct stretches *job, int instructions) {
    const int64_t fixed = net->inputs + 1, width = fixed + net->units;
    float *now = job->work, *next = job->work + width * LANES;
    for (int64_t lane = 0; lane < job->lanes; lane++) {
        now[net->inputs * LANES + lane] = next[net->inputs * LANES + lane] = 1;
        for (int64_t unit = 0; unit < net->units; unit++)
            now[(fixed + unit) * LANES + lane] = job->states[lane * net->units + unit];
    }
    for (int64_t step = 0; step < job->steps; step++) {
        for (int64_t lane = 0; lane < job->lanes; lane++) {
            const int64_t row = job->first + lane * job->length + step;
            for (int64_t input = 0; input < net->inputs; input++)
                now[input * LANES + lane] = next[input * LANES + lane] =
                    row < job->rows ? (float)job->inputs[row * job->row_stride + input * job->column_stride] : 0;
        }
        updates[instructions](net, now, next);
        if (job->table) write_rows(next, width, job->lanes, job->table + (job->first + step) * width, job->length * width);
        float *spare = now;
        now = next;
        next = spare;
    }
    for (int64_t lane = 0; lane < job->lanes; lane++)
        for (int64_t unit = 0; unit < net->units; unit++)
            job->states[lane * net->units + unit] = now[(fixed + unit) * LANES + lane];
}

/* Adds X'X to `sums` on and above the diagonal, for X of (count, width) in rows `stride` apart.
 * `sums` is (padded, padded), and `work` is BLOCK * padded zeros, where padded is the width rounded up to whole panels.
 *
 * A block of rows is copied into panels, which stay in the cache while each tile of 8 columns by up to 3 panels is summed
 * in registers. It is for AVX-512 alone, which BLAS leaves unused on processors that it does not know.
 */
#ifdef __x86_64__
enum { PANEL = 16, BLOCK = 128, TILE = 8 };
typedef float panel_row __attribute__((vector_size(4 * PANEL), aligned(4), may_alias));
#define EACH(index, count) _Pragma("GCC unroll 8") for (int index = 0; index < (count); index++)

__attribute__((target("avx512f"), always_inline)) static inline void
add_tile(const float *left, const panel_row *right, int panels, int64_t rows, float *sums, int64_t padded) {
    panel_row tile[TILE][3] = {{{0}}};
    for (int64_t row = 0; row < rows; row++)
        EACH(column, TILE) EACH(at, panels) tile[column][at] += left[row * PANEL + column] * right[at * BLOCK + row];
    EACH(column, TILE) EACH(at, panels)((panel_row *)(sums + column * padded))[at] += tile[column][at];
}

__attribute__((target("avx512f"))) void
windlab_cross_product(const float *table, int64_t count, int64_t width, int64_t stride, float *sums, float *work) {
    const int64_t whole = width / PANEL, panels = (width + PANEL - 1) / PANEL, padded = panels * PANEL;
    panel_row *packed = (panel_row *)work;
    for (int64_t first = 0; first < count; first += BLOCK) {
        const int64_t rows = count - first < BLOCK ? count - first : BLOCK;
        for (int64_t row = 0; row < rows; row++) {
            const panel_row *given = (const panel_row *)(table + (first + row) * stride);
            for (int64_t at = 0; at < whole; at++) packed[at * BLOCK + row] = given[at];
            if (whole < panels) memcpy(packed + whole * BLOCK + row, given + whole, width % PANEL * sizeof(float));
        }
        for (int64_t stop = panels; stop > 0; stop -= 3)
            for (int64_t column = 0; column < stop * PANEL && column < width; column += TILE) {
                const int64_t own = column / PANEL, from = own > stop - 3 ? own : stop - 3;
                const float *left = (const float *)(packed + own * BLOCK) + column % PANEL;
                float *corner = sums + column * padded + from * PANEL;
                if (stop - from == 3) add_tile(left, packed + from * BLOCK, 3, rows, corner, padded);
                else if (stop - from == 2) add_tile(left, packed + from * BLOCK, 2, rows, corner, padded);
                else add_tile(left, packed + from * BLOCK, 1, rows, corner, padded);
            }
    }
}
#endif
