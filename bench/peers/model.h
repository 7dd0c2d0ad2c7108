/* How a problem is stated to the Ipopt peer.
 *
 * A node z holds STATES states and then the controls, WIDTH values in all. A
 * model defines those two numbers, the number of path constraints LIMITS,
 * HAS_RUNNING_COST, the table `constants`, and:
 *
 *   functions(z, f)    the rates, the running cost at index STATES, then the path constraints
 *   jacobian(z, e)     their nonzero derivatives, always in the same order
 *   hessian(z, w, e)   the lower triangle of the Hessian of the sum of w[i] f[i]
 *   describe(s)        bounds, end conditions and cost, under the present constants
 *   guess(s, part, z)  the problem file's guess at that part of the horizon */
#ifndef MODEL_H
#define MODEL_H

enum { MAX_WIDTH = 16, MAX_ENTRIES = MAX_WIDTH * MAX_WIDTH };
#define UNLIMITED 2e19

struct constant {
    const char *name;
    double *value;
};
#define CONSTANT(name) {#name, &name}

struct entries {
    int count;
    struct {
        int row, column;
        double value;
    } at[MAX_ENTRIES];
};

static inline void add(struct entries *e, int row, int column, double value) {
    e->at[e->count].row = row;
    e->at[e->count].column = column;
    e->at[e->count++].value = value;
}

struct range {
    double min, max;
};

static inline struct range exactly(double value) { return (struct range){value, value}; }

/* Ranges arrive unlimited, sizes one and other numbers zero. */
struct setup {
    double t0, tf_guess, start[MAX_WIDTH];
    /* An end is either fixed or free. */
    struct range tf, path[MAX_WIDTH], end[MAX_WIDTH], limit[MAX_WIDTH];
    double size[MAX_WIDTH], limit_size; /* typical magnitudes */
    double tf_cost; /* the cost is tf_cost tf plus the integral of the running cost */
};

#endif
