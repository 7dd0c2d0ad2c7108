/* Trapezoidal collocation of a model on n equal intervals, as Ipopt's callbacks.
 *
 * The unknowns are the n+1 nodes and then tf. The rows are the defects
 * x[k+1] - x[k] - h (f[k] + f[k+1]) / 2 of each interval, and then the path
 * constraints of each node. */
#include <IpStdCInterface.h>
#include <string.h>

enum { RUNNING = STATES, FIRST_LIMIT, FUNCTIONS = FIRST_LIMIT + LIMITS };

struct grid {
    struct setup setup;
    int n, iterations;
};

static int tf_column(const struct grid *g) { return (g->n + 1) * WIDTH; }
static int limit_row(const struct grid *g, int k) { return g->n * STATES + k * LIMITS; }
static int intervals_at(const struct grid *g, int k) { return (k > 0) + (k < g->n); }
static double half_step(const struct grid *g, const double *x) { return (x[tf_column(g)] - g->setup.t0) / (2 * g->n); }

/* Ipopt asks first for a matrix's pattern and later for its values. With no arrays this only counts. */
struct matrix {
    Index *rows, *columns;
    Number *values;
    int count;
};

static inline void put(struct matrix *m, int row, int column, double value) {
    if (m->values) {
        m->values[m->count] = value;
    } else if (m->rows) {
        m->rows[m->count] = row;
        m->columns[m->count] = column;
    }
    m->count++;
}

/* Interval k-1 ends at node k and interval k starts there. Ipopt sums repeated entries. */
static void fill_jacobian(const struct grid *g, const double *x, struct matrix *m) {
    double half = half_step(g, x), f[FUNCTIONS], previous[FUNCTIONS];
    struct entries e;
    for (int k = 0; k <= g->n; k++) {
        int node = k * WIDTH;
        e.count = 0;
        jacobian(x + node, &e);
        for (int j = 0; j < e.count; j++) {
            int row = e.at[j].row, column = node + e.at[j].column;
            if (row >= FIRST_LIMIT) put(m, limit_row(g, k) + row - FIRST_LIMIT, column, e.at[j].value);
            if (row >= STATES) continue;
            if (k > 0) put(m, (k - 1) * STATES + row, column, -half * e.at[j].value);
            if (k < g->n) put(m, k * STATES + row, column, -half * e.at[j].value);
        }
        functions(x + node, f);
        for (int i = 0; k > 0 && i < STATES; i++) {
            int row = (k - 1) * STATES + i;
            put(m, row, node - WIDTH + i, -1);
            put(m, row, node + i, 1);
            put(m, row, tf_column(g), -(previous[i] + f[i]) / (2 * g->n));
        }
        memcpy(previous, f, sizeof f);
    }
}

/* A rate or the running cost enters the Lagrangian as h/2 times its factor, and h depends on tf. */
static void fill_hessian(const struct grid *g, const double *x, double cost_factor, const double *lambda, struct matrix *m) {
    double half = half_step(g, x);
    struct entries e;
    for (int k = 0; k <= g->n; k++) {
        int node = k * WIDTH, times_step[WIDTH] = {0};
        double factor[FIRST_LIMIT], w[FUNCTIONS], with_tf[WIDTH] = {0};
        for (int i = 0; i < STATES; i++)
            factor[i] = -(k > 0 ? lambda[(k - 1) * STATES + i] : 0) - (k < g->n ? lambda[k * STATES + i] : 0);
        factor[RUNNING] = cost_factor * intervals_at(g, k);
        for (int i = 0; i < FIRST_LIMIT; i++) w[i] = half * factor[i];
        for (int i = 0; i < LIMITS; i++) w[FIRST_LIMIT + i] = lambda[limit_row(g, k) + i];
        e.count = 0;
        hessian(x + node, w, &e);
        for (int j = 0; j < e.count; j++) put(m, node + e.at[j].row, node + e.at[j].column, e.at[j].value);

        e.count = 0;
        jacobian(x + node, &e);
        for (int j = 0; j < e.count; j++) {
            if (e.at[j].row >= FIRST_LIMIT) continue;
            times_step[e.at[j].column] = 1;
            with_tf[e.at[j].column] += factor[e.at[j].row] * e.at[j].value / (2 * g->n);
        }
        for (int i = 0; i < WIDTH; i++)
            if (times_step[i]) put(m, tf_column(g), node + i, with_tf[i]);
    }
}

static Bool eval_cost(Index n, Number *x, Bool fresh, Number *cost, UserDataPtr data) {
    const struct grid *g = data;
    double f[FUNCTIONS], sum = 0;
    for (int k = 0; HAS_RUNNING_COST && k <= g->n; k++) {
        functions(x + k * WIDTH, f);
        sum += intervals_at(g, k) * f[RUNNING];
    }
    *cost = g->setup.tf_cost * x[tf_column(g)] + half_step(g, x) * sum;
    return TRUE;
}

static Bool eval_gradient(Index n, Number *x, Bool fresh, Number *gradient, UserDataPtr data) {
    const struct grid *g = data;
    double half = half_step(g, x), f[FUNCTIONS];
    struct entries e;
    memset(gradient, 0, n * sizeof *gradient);
    gradient[tf_column(g)] = g->setup.tf_cost;
    for (int k = 0; HAS_RUNNING_COST && k <= g->n; k++) {
        functions(x + k * WIDTH, f);
        gradient[tf_column(g)] += intervals_at(g, k) * f[RUNNING] / (2 * g->n);
        e.count = 0;
        jacobian(x + k * WIDTH, &e);
        for (int j = 0; j < e.count; j++)
            if (e.at[j].row == RUNNING) gradient[k * WIDTH + e.at[j].column] += intervals_at(g, k) * half * e.at[j].value;
    }
    return TRUE;
}

static Bool eval_rows(Index n, Number *x, Bool fresh, Index m, Number *rows, UserDataPtr data) {
    const struct grid *g = data;
    double half = half_step(g, x), f[FUNCTIONS], previous[FUNCTIONS];
    for (int k = 0; k <= g->n; k++) {
        const double *z = x + k * WIDTH;
        functions(z, f);
        for (int i = 0; k > 0 && i < STATES; i++) rows[(k - 1) * STATES + i] = z[i] - z[i - WIDTH] - half * (previous[i] + f[i]);
        for (int i = 0; i < LIMITS; i++) rows[limit_row(g, k) + i] = f[FIRST_LIMIT + i];
        memcpy(previous, f, sizeof f);
    }
    return TRUE;
}

/* Ipopt passes no point when it asks for a pattern, and any point will do. */
static const double *pattern_point;

static Bool eval_jacobian(Index n, Number *x, Bool fresh, Index m, Index count, Index *rows, Index *columns, Number *values,
                          UserDataPtr data) {
    fill_jacobian(data, values ? x : pattern_point, &(struct matrix){rows, columns, values, 0});
    return TRUE;
}

static Bool eval_hessian(Index n, Number *x, Bool fresh, Number cost_factor, Index m, Number *lambda, Bool fresh_lambda, Index count,
                         Index *rows, Index *columns, Number *values, UserDataPtr data) {
    fill_hessian(data, values ? x : pattern_point, cost_factor, values ? lambda : pattern_point, &(struct matrix){rows, columns, values, 0});
    return TRUE;
}

static Bool count_iteration(Index mode, Index iteration, Number cost, Number primal, Number dual, Number mu, Number step,
                            Number regularisation, Number dual_step, Number primal_step, Index trials, UserDataPtr data) {
    ((struct grid *)data)->iterations = iteration;
    return TRUE;
}
