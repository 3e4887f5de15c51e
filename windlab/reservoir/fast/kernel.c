/* The two loops that a backtest spends its time in: a reservoir's states, and their cross-product.
 *
 * 32 stretches of a record go through a sparse reservoir at once, one in each vector lane.
 * The lanes never mix, so a stretch's rounding does not depend on the others. kernel.py checks every size and calls
 * this, and drive.py says how the stretches join up. It needs GCC or Clang, and nothing from Python.
 */
#include <stdint.h>
#include <string.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

enum { LANES = 32 };

struct reservoir {
    /* Each unit's weights on [inputs, 1, units], as compressed sparse rows. */
    const int32_t *first_link, *sources;
    const float *weights;
    /* If most units hear most inputs, the weights on [inputs, 1] are here instead, as (units, inputs + 1). Else NULL. */
    const float *dense;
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
#define UPDATE_UNITS(name, WIDTH, LEAST, MOST, attributes)                                                            \
    attributes static void name(const struct reservoir *net, const float *now, float *next, struct rows due) {        \
        typedef float vector __attribute__((vector_size(4 * WIDTH), aligned(4), may_alias));                          \
        typedef uint32_t bits __attribute__((vector_size(4 * WIDTH)));                                                \
        enum { PARTS = LANES / WIDTH, GROUP = 12 / PARTS };                                                           \
        const float leak_rate = net->leak_rate, to_whole = 12582912.0f;                                               \
        const vector *columns = (const vector *)now, zero = {0}, most = zero + 9.0f;                                  \
        vector *updated = (vector *)next + (net->inputs + 1) * PARTS;                                                 \
        for (int64_t first = 0; net->dense && first < net->units; first += GROUP) { /* each input is read once */     \
            vector sums[GROUP][PARTS] = {{{0}}};                                                                      \
            for (int64_t input = 0; input <= net->inputs; input++)                                                    \
                EACH(at, GROUP) EACH_PART                                                                             \
                    sums[at][part] += net->dense[UNIT(at) * (net->inputs + 1) + input] * columns[input * PARTS + part]; \
            EACH(at, GROUP) EACH_PART updated[UNIT(at) * PARTS + part] = sums[at][part];                              \
        }                                                                                                             \
        for (int64_t unit = 0; unit < net->units; unit++) {                                                           \
            vector even[PARTS], odd[PARTS]; /* two sums, so that neither waits for the other */                       \
            EACH_PART even[part] = net->dense ? updated[unit * PARTS + part] : zero, odd[part] = zero;                \
            int32_t link = net->first_link[unit], stop = net->first_link[unit + 1];                                   \
            for (; WIDTH > 4 && link + 1 < stop; link += 2) {                                                         \
                EACH_PART even[part] += HEARD(link);                                                                  \
                EACH_PART odd[part] += HEARD(link + 1);                                                               \
            }                                                                                                         \
            for (; link < stop; link++) EACH_PART even[part] += HEARD(link);                                          \
            EACH_PART updated[unit * PARTS + part] = even[part] + odd[part];                                          \
        }                                                                                                             \
        for (int64_t at = 0; at < net->units * PARTS; at++) {                                                         \
            __builtin_prefetch(due.first + at % LANES * due.stride + at / LANES * WIDTH, 1, 2);                       \
            vector power = 2.88539008f * LEAST(MOST(updated[at], -most), most);                                       \
            vector rounded = power + to_whole, f = power - (rounded - to_whole);                                      \
            vector rest = 5.55032715e-2f + f * (9.61805667e-3f + f * (1.34004321e-3f + f * 1.54614447e-4f));          \
            vector fraction = 1.0f + f * (0.693147188f + f * (0.240226509f + f * rest));                              \
            vector grown = (vector)((bits)fraction + ((bits)rounded << 23));                                          \
            vector before = columns[(net->inputs + 1) * PARTS + at];                                                  \
            updated[at] = (1 - leak_rate) * before + leak_rate - 2 * leak_rate / (grown + 1.0f);                      \
        }                                                                                                             \
    }
#define HEARD(link) (net->weights[link] * columns[net->sources[link] * PARTS + part])
#define UNIT(at) (first + (at) < net->units ? first + (at) : first)
#define EACH(index, count) _Pragma("GCC unroll 8") for (int index = 0; index < (count); index++)
#define EACH_PART EACH(part, PARTS)

typedef void update_units(const struct reservoir *net, const float *now, float *next, struct rows due);
#define WHERE(test, a, b) (vector)(((bits)(test) & (bits)(a)) | (~(bits)(test) & (bits)(b)))
#define SMALLER(a, b) WHERE((a) < (b), a, b)
#define LARGER(a, b) WHERE((a) > (b), a, b)
UPDATE_UNITS(update_by_4, 4, SMALLER, LARGER, )
#ifdef __x86_64__
UPDATE_UNITS(update_by_8, 8, _mm256_min_ps, _mm256_max_ps, __attribute__((target("avx2,fma"))))
UPDATE_UNITS(update_by_16, 16, _mm512_min_ps, _mm512_max_ps, __attribute__((target("avx512f,avx512dq"))))
static update_units *const updates[] = {update_by_4, update_by_8, update_by_16};
#else
static update_units *const updates[] = {update_by_4};
#endif

/* The widest vectors that this processor has: 0 for the compiler's usual ones, 1 for AVX2 and 2 for AVX-512. */
int windlab_best_instructions(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) return 2;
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
 * by up to two panels is summed in registers. The next block is fetched from memory meanwhile.
 *
 * The products are of 16-bit whole numbers, of which a processor multiplies twice as many as of floats. Within a block,
 * each column's departures from its mean are scaled and rounded. The block's sums are then exact, for a table that is off
 * by under 1e-4 of each column's spread. That is harmless to a ridge regression, whose targets are rounded in the same way.
 */
#ifdef __x86_64__
/* The rows in a block, and the bytes of the next one to fetch for each pair of rows in a tile. */
enum { BLOCK = 128, FETCHED_A_PAIR = 8 };
/* A scaled column's length and its farthest value. No sum of products can then pass 32 bits, nor any value 16. */
#define LONGEST 46000.0f
#define FARTHEST 32000.0f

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
    /* BLOCK * padded zeros for the panels, and for each column, what a whole number stands for and the block's mean. */
    float *panels, *steps, *means;
};

#define INLINE __attribute__((always_inline)) static inline

/* Copies the columns that the panels cannot take straight from `first`: its last few, and those of `second`. */
static void copy_the_rest(const struct product *job, int64_t start, int64_t rows, int64_t panel) {
    const int64_t whole = job->first.width / panel * panel;
    memset(job->panels + whole * BLOCK, 0, (job->padded - whole) * BLOCK * sizeof(float));
    for (int64_t column = whole; column < job->first.width + job->second.width; column++) {
        const struct part *part = column < job->first.width ? &job->first : &job->second;
        const float *given = part->values + start * part->stride + column - (part == &job->first ? 0 : job->first.width);
        float *copy = job->panels + column / panel * panel * BLOCK + column % panel;
        for (int64_t row = 0; row < rows; row++) copy[row * panel] = given[row * part->stride];
    }
}

#define CROSS_PRODUCT(name, PANEL, TILE, BITS, attributes)                                                            \
    typedef float name##_floats __attribute__((vector_size(4 * PANEL), aligned(4), may_alias));                       \
    typedef uint32_t name##_pairs __attribute__((vector_size(4 * PANEL), aligned(4), may_alias));                     \
                                                                                                                      \
    /* One panel, rounded. Each of its 32-bit places holds two rows. `given` may be the panel itself. */              \
    attributes INLINE void name##_round(const struct product *job, const float *given, int64_t stride, int64_t rows,  \
                                        int64_t column) {                                                             \
        const float to_whole = 12582912.0f;                                                                           \
        const name##_floats zero = {0}, first = ROW(name, 0);                                                         \
        name##_floats sum = zero, squares = zero, most = zero, least = zero;                                          \
        for (int64_t row = 1; row < rows; row++) {                                                                    \
            const name##_floats change = ROW(name, row) - first;                                                      \
            sum += change, squares += change * change;                                                                \
            most = _mm##BITS##_max_ps(most, change), least = _mm##BITS##_min_ps(least, change);                       \
        }                                                                                                             \
        const name##_floats shift = sum / (float)rows, mean = first + shift;                                          \
        const name##_floats length = _mm##BITS##_sqrt_ps(squares - shift * sum + 1e-30f);                             \
        const name##_floats farthest = _mm##BITS##_max_ps(most - shift, shift - least);                               \
        const name##_floats step = _mm##BITS##_max_ps(length / LONGEST, farthest / FARTHEST), scale = 1.0f / step;    \
        *(name##_floats *)(job->steps + column) = step, *(name##_floats *)(job->means + column) = mean;               \
        for (int64_t row = 0; row < rows; row += 2) {                                                                 \
            const name##_floats low = (ROW(name, row) - mean) * scale + to_whole;                                     \
            const name##_floats high = ((row + 1 < rows ? ROW(name, row + 1) : mean) - mean) * scale + to_whole;      \
            ((name##_pairs *)(job->panels + column * BLOCK))[row / 2] =                                               \
                ((name##_pairs)low & 0xffff) | (name##_pairs)high << 16;                                              \
        }                                                                                                             \
    }                                                                                                                 \
                                                                                                                      \
    /* Adds the products of TILE columns from `column` on with those of some panels from `from` on. */                \
    attributes INLINE void name##_tile(const struct product *job, int64_t column, int64_t from, int panels,           \
                                       int64_t rows, const char *coming) {                                            \
        const pair *left = (const pair *)job->panels + column / PANEL * PANEL * BLOCK + column % PANEL;               \
        const name##_pairs *right = (const name##_pairs *)job->panels + from * BLOCK;                                 \
        name##_pairs tile[TILE][2] = {{{0}}};                                                                         \
        for (int64_t row = 0; row < (rows + 1) / 2; row++) {                                                          \
            __builtin_prefetch(coming + row * FETCHED_A_PAIR, 0, 2);                                                  \
            EACH(own, TILE) EACH(at, panels) tile[own][at] += (name##_pairs)_mm##BITS##_madd_epi16(                   \
                _mm##BITS##_set1_epi32(left[row * PANEL + own]), (__m##BITS##i)right[at * BLOCK + row]);              \
        }                                                                                                             \
        EACH(own, TILE) EACH(at, panels) {                                                                            \
            const name##_floats steps = job->steps[column + own] * ((const name##_floats *)job->steps)[from + at];    \
            name##_floats *sums = (name##_floats *)(job->sums + (column + own) * job->padded) + from + at;            \
            const name##_floats means = ((const name##_floats *)job->means)[from + at];                               \
            *sums += steps * _mm##BITS##_cvtepi32_ps((__m##BITS##i)tile[own][at]) +                                   \
                     (float)rows * job->means[column + own] * means;                                                  \
        }                                                                                                             \
    }                                                                                                                 \
                                                                                                                      \
    attributes static void name(const struct product *job) {                                                          \
        const int64_t width = job->first.width + job->second.width, stride = job->first.stride;                       \
        const int64_t block_bytes = BLOCK * stride * (int64_t)sizeof(float);                                          \
        for (int64_t start = 0; start < job->rows; start += BLOCK) {                                                  \
            const int64_t rows = job->rows - start < BLOCK ? job->rows - start : BLOCK;                               \
            const float *block = job->first.values + start * stride;                                                  \
            copy_the_rest(job, start, rows, PANEL);                                                                   \
            for (int64_t column = 0; column < width; column += PANEL) {                                               \
                float *panel = job->panels + column * BLOCK;                                                          \
                const int is_whole = column + PANEL <= job->first.width;                                              \
                name##_round(job, is_whole ? block + column : panel, is_whole ? stride : PANEL, rows, column);        \
            }                                                                                                         \
            int64_t fetched = 0;                                                                                      \
            for (int64_t stop = (width + PANEL - 1) / PANEL; stop > 0; stop -= 2)                                     \
                for (int64_t column = 0; column < stop * PANEL && column < width; column += TILE) {                   \
                    const char *coming = (const char *)block + block_bytes + fetched;                                 \
                    if (fetched < block_bytes) fetched += BLOCK / 2 * FETCHED_A_PAIR;                                 \
                    if (column / PANEL < stop - 1) name##_tile(job, column, stop - 2, 2, rows, coming);               \
                    else name##_tile(job, column, stop - 1, 1, rows, coming);                                         \
                }                                                                                                     \
        }                                                                                                             \
    }
#define ROW(name, row) (*(const name##_floats *)(given + (row) * stride))
typedef int32_t pair __attribute__((may_alias));
CROSS_PRODUCT(cross_product_by_8, 8, 4, 256, __attribute__((target("avx2,fma"))))
CROSS_PRODUCT(cross_product_by_16, 16, 8, 512, __attribute__((target("avx512f,avx512bw"))))

void windlab_cross_product(const struct product *job, int instructions) {
    (instructions == 2 ? cross_product_by_16 : cross_product_by_8)(job);
    for (int64_t row = 1; row < job->first.width; row++)
        for (int64_t column = 0; column < row; column++)
            job->sums[row * job->padded + column] = job->sums[column * job->padded + row];
}
#endif
