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

/* Where a step's rows go in the table: the first lane's, and the distance to the next lane's. */
struct rows {
    float *first;
    int64_t stride;
};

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
 * rounds a float, and leaves the whole number in its low bits. Meanwhile the table's rows that the states are `due` in
 * are fetched, so that writing them waits for no memory.
 */
#define UPDATE_UNITS(name, WIDTH, attributes)                                                                         \
    attributes static void name(const struct reservoir *net, const float *now, float *next, struct rows due) {        \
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
            __builtin_prefetch(due.first + at % LANES * due.stride + at / LANES * (LANES / PARTS), 1, 2);             \
            vector before = columns[(net->inputs + 1) * PARTS + at];                                                  \
            updated[at] = (1 - leak_rate) * before + leak_rate * (1.0f - 2.0f / (grown + 1.0f));                      \
        }                                                                                                             \
    }
#define HEARD(link) (net->weights[link] * columns[net->sources[link] * PARTS + part])
#define EACH_PART _Pragma("GCC unroll 8") for (int part = 0; part < PARTS; part++)

typedef void update_units(const struct reservoir *net, const float *now, float *next, struct rows due);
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
        struct rows due = {next, 0};
        if (job->table) due = (struct rows){job->table + (job->first + step) * width, job->length * width};
        updates[instructions](net, now, next, (struct rows){due.first + fixed, due.stride});
        if (job->table) write_rows(next, width, job->lanes, due.first, due.stride);
        float *spare = now;
        now = next;
        next = spare;
    }
    for (int64_t lane = 0; lane < job->lanes; lane++)
        for (int64_t unit = 0; unit < net->units; unit++)
            job->states[lane * net->units + unit] = now[(fixed + unit) * LANES + lane];
}

/* The cross-product X'X of a table X, whose columns are those of `first` and then those of `second`.
 *
 * A block of rows is copied into panels, each one vector wide. They stay in the cache while every tile of a few columns
 * by up to three panels is summed in registers. The next block is fetched from memory meanwhile, so the multiplying
 * never waits for it.
 */
#ifdef __x86_64__
/* The rows in a block, and the bytes of the next one to fetch for each row of a tile. */
enum { BLOCK = 192, FETCHED_A_ROW = 8 };

struct part {
    const float *values;
    int64_t width, stride;
};

struct product {
    struct part first, second;
    /* `padded` is the number of columns, rounded up to a multiple of 16. */
    int64_t rows, padded;
    /* (padded, padded) zeros, which become X'X. Only `first`'s rows of it are filled in below the diagonal. */
    float *sums;
    /* BLOCK * padded zeros, for the panels. */
    float *work;
};

#define EACH(index, count) _Pragma("GCC unroll 8") for (int index = 0; index < (count); index++)
#define INLINE __attribute__((always_inline)) static inline

INLINE void pack(const struct product *job, int64_t start, int64_t rows, int64_t panel) {
    const int64_t whole = job->first.width / panel * panel, width = job->first.width + job->second.width;
    for (int64_t row = 0; row < rows; row++) {
        const float *first = job->first.values + (start + row) * job->first.stride;
        const float *second = job->second.values + (start + row) * job->second.stride;
        float *packed = job->work + row * panel;
        for (int64_t column = 0; column < whole; column += panel)
            memcpy(packed + column * BLOCK, first + column, panel * sizeof(float));
        for (int64_t column = whole; column < width; column++)
            packed[column / panel * panel * BLOCK + column % panel] =
                column < job->first.width ? first[column] : second[column - job->first.width];
    }
}

/* A tile has TILE * 3 sums, which with their factors just fill the processor's vector registers. */
#define CROSS_PRODUCT(name, PANEL, TILE, attributes)                                                                  \
    typedef float name##_vector __attribute__((vector_size(4 * PANEL), aligned(4), may_alias));                       \
    attributes INLINE void name##_tile(const float *left, const float *right, int panels, int64_t rows, float *sums,  \
                                       int64_t padded, const char *coming) {                                          \
        const name##_vector *factors = (const name##_vector *)right;                                                  \
        name##_vector tile[TILE][3] = {{{0}}};                                                                        \
        for (int64_t row = 0; row < rows; row++) {                                                                    \
            __builtin_prefetch(coming + row * FETCHED_A_ROW, 0, 2);                                                   \
            EACH(column, TILE) EACH(at, panels)                                                                       \
                tile[column][at] += left[row * PANEL + column] * factors[at * BLOCK + row];                           \
        }                                                                                                             \
        EACH(column, TILE) EACH(at, panels)((name##_vector *)(sums + column * padded))[at] += tile[column][at];       \
    }                                                                                                                 \
    attributes static void name(const struct product *job) {                                                          \
        const int64_t width = job->first.width + job->second.width, padded = job->padded;                             \
        const int64_t block_bytes = BLOCK * job->first.stride * (int64_t)sizeof(float);                               \
        for (int64_t start = 0; start < job->rows; start += BLOCK) {                                                  \
            const int64_t rows = job->rows - start < BLOCK ? job->rows - start : BLOCK;                               \
            const char *next_block = (const char *)(job->first.values + start * job->first.stride) + block_bytes;     \
            int64_t fetched = 0;                                                                                      \
            pack(job, start, rows, PANEL);                                                                            \
            for (int64_t stop = (width + PANEL - 1) / PANEL; stop > 0; stop -= 3)                                     \
                for (int64_t column = 0; column < stop * PANEL && column < width; column += TILE) {                   \
                    const int64_t own = column / PANEL, from = own > stop - 3 ? own : stop - 3;                       \
                    const float *left = job->work + own * BLOCK * PANEL + column % PANEL;                             \
                    const float *right = job->work + from * BLOCK * PANEL;                                            \
                    float *corner = job->sums + column * padded + from * PANEL;                                       \
                    const char *coming = next_block + fetched;                                                        \
                    if (fetched < block_bytes) fetched += BLOCK * FETCHED_A_ROW;                                      \
                    if (stop - from == 3) name##_tile(left, right, 3, rows, corner, padded, coming);                  \
                    else if (stop - from == 2) name##_tile(left, right, 2, rows, corner, padded, coming);             \
                    else name##_tile(left, right, 1, rows, corner, padded, coming);                                   \
                }                                                                                                     \
        }                                                                                                             \
    }
CROSS_PRODUCT(cross_product_by_8, 8, 4, __attribute__((target("avx2,fma"))))
CROSS_PRODUCT(cross_product_by_16, 16, 8, __attribute__((target("avx512f"))))

void windlab_cross_product(const struct product *job, int instructions) {
    (instructions == 2 ? cross_product_by_16 : cross_product_by_8)(job);
    for (int64_t row = 1; row < job->first.width; row++)
        for (int64_t column = 0; column < row; column++)
            job->sums[row * job->padded + column] = job->sums[column * job->padded + row];
}
#endif
