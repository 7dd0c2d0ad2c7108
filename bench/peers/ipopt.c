/* Solves the model named by -DMODEL with Ipopt, on the number of intervals given
 * as the argument. With no argument it prints Ipopt's version.
 *
 * It reads commands from standard input, and answers each solve with a line of JSON:
 *
 *   set NAME VALUE                 a constant; one that the model lacks is skipped
 *   string|integer|number NAME V   an option of Ipopt's, for the solves that follow
 *   solve                          from the model's guess
 *   from TF Z...                   from that final time and those nodes
 *   resolve                        from the last solution, with its multipliers
 *   replan T X...                  likewise, from a new start time and state */
#define _GNU_SOURCE
#include <IpoptConfig.h>

#include "model.h"
#include "peer.h"

#include MODEL

#include "trapezoid.h"

enum { MAX_OPTIONS = 64, WORD = 64 };

static struct option {
    char kind[WORD], name[WORD], value[WORD];
} options[MAX_OPTIONS];
static int option_count;

struct point {
    double t0, *x, *lambda, *lower, *upper; /* lower and upper are the bounds' multipliers */
};

static struct grid grid;
static int columns, rows;
static struct point last, next;
static double *x_min, *x_max, *row_min, *row_max, *x_scaling, *row_scaling;

static double *zeros(int count) { return must(calloc(count, sizeof(double))); }

static struct point new_point(void) { return (struct point){0, zeros(columns), zeros(rows), zeros(columns), zeros(columns)}; }

static void reset_setup(void) {
    struct setup *s = &grid.setup;
    struct range unlimited = {-UNLIMITED, UNLIMITED};
    *s = (struct setup){.tf = unlimited, .limit_size = 1};
    for (int i = 0; i < MAX_WIDTH; i++) {
        s->path[i] = s->end[i] = s->limit[i] = unlimited;
        s->size[i] = 1;
    }
    describe(s);
}

static void set_bounds(void) {
    const struct setup *s = &grid.setup;
    for (int k = 0; k <= grid.n; k++) {
        for (int i = 0; i < WIDTH; i++) {
            struct range r = s->path[i];
            if (k == 0 && i < STATES) r = exactly(s->start[i]);
            if (k == grid.n && s->end[i].min == s->end[i].max) r = s->end[i];
            x_min[k * WIDTH + i] = r.min;
            x_max[k * WIDTH + i] = r.max;
        }
        for (int i = 0; i < LIMITS; i++) {
            /* The models' limits are on states alone, and a measured state may lie just outside one. */
            row_min[limit_row(&grid, k) + i] = k == 0 ? -UNLIMITED : s->limit[i].min;
            row_max[limit_row(&grid, k) + i] = k == 0 ? UNLIMITED : s->limit[i].max;
        }
    }
    x_min[columns - 1] = fmax(s->tf.min, s->t0);
    x_max[columns - 1] = s->tf.max;
}

/* Resamples count records of the given width onto the part of the horizon that remains. */
static void shift(double *to, const double *from, int count, int width, double flown, double factor) {
    for (int k = 0; k < count; k++) {
        double place = flown * (count - 1) + (1 - flown) * k;
        int left = (int)fmin(place, count - 2);
        for (int i = 0; i < width; i++) {
            double a = from[left * width + i], b = from[(left + 1) * width + i];
            to[k * width + i] = factor * (a + (place - left) * (b - a));
        }
    }
}

/* A defect's multiplier is a costate. The other multipliers shrink with the step. */
static void start_warm(void) {
    int nodes = grid.n + 1, tf = columns - 1, limits = limit_row(&grid, 0);
    double flown = (grid.setup.t0 - last.t0) / (last.x[tf] - last.t0);
    if (!(flown >= 0 && flown < 1)) fail("a warm start needs an earlier solution that covers its start time");
    shift(next.x, last.x, nodes, WIDTH, flown, 1);
    shift(next.lower, last.lower, nodes, WIDTH, flown, 1 - flown);
    shift(next.upper, last.upper, nodes, WIDTH, flown, 1 - flown);
    shift(next.lambda, last.lambda, grid.n, STATES, flown, 1);
    shift(next.lambda + limits, last.lambda + limits, nodes, LIMITS, flown, 1 - flown);
    next.x[tf] = last.x[tf];
    next.lower[tf] = last.lower[tf];
    next.upper[tf] = last.upper[tf];
}

static void start_cold(void) {
    for (int k = 0; k <= grid.n; k++) guess(&grid.setup, (double)k / grid.n, next.x + k * WIDTH);
    next.x[columns - 1] = grid.setup.tf_guess;
}

static void apply_options(IpoptProblem problem) {
    for (struct option *o = options; o < options + option_count; o++) {
        Bool known = !strcmp(o->kind, "string")    ? AddIpoptStrOption(problem, o->name, o->value)
                     : !strcmp(o->kind, "integer") ? AddIpoptIntOption(problem, o->name, atoi(o->value))
                                                   : AddIpoptNumOption(problem, o->name, atof(o->value));
        if (!known) fail(o->name);
    }
}

/* Ipopt uses these only under the option nlp_scaling_method user-scaling. */
static void set_scaling(IpoptProblem problem) {
    const struct setup *s = &grid.setup;
    for (int j = 0; j < columns - 1; j++) x_scaling[j] = 1 / s->size[j % WIDTH];
    x_scaling[columns - 1] = 1 / s->tf_guess;
    for (int i = 0; i < rows; i++) row_scaling[i] = i < limit_row(&grid, 0) ? 1 / s->size[i % STATES] : 1 / s->limit_size;
    SetIpoptProblemScaling(problem, 1, x_scaling, row_scaling);
}

/* The C interface takes bounds only when a problem is made, so each solve makes one, and is timed with it. */
static void solve(void (*begin)(void)) {
    double start = now(), cost = 0;
    set_bounds();
    begin();
    pattern_point = next.x;
    struct matrix first = {0}, second = {0};
    fill_jacobian(&grid, next.x, &first);
    fill_hessian(&grid, next.x, 1, next.lambda, &second);
    IpoptProblem problem = must(CreateIpoptProblem(columns, x_min, x_max, rows, row_min, row_max, first.count, second.count, 0, eval_cost,
                                                   eval_rows, eval_gradient, eval_jacobian, eval_hessian));
    AddIpoptStrOption(problem, "sb", "yes");
    AddIpoptStrOption(problem, "warm_start_init_point", begin == start_warm ? "yes" : "no");
    AddIpoptIntOption(problem, "print_level", 0);
    apply_options(problem);
    set_scaling(problem);
    SetIntermediateCallback(problem, count_iteration);
    int status = IpoptSolve(problem, next.x, NULL, &cost, next.lambda, next.lower, next.upper, &grid);
    double seconds = now() - start;
    FreeIpoptProblem(problem);

    int solved = status == Solve_Succeeded || status == Solved_To_Acceptable_Level;
    printf("{\"solved\": %s, \"status\": %d, \"iterations\": %d, \"seconds\": %.9g, \"objective\": %.17g, \"rss\": %lld}\n",
           solved ? "true" : "false", status, grid.iterations, seconds, isfinite(cost) ? cost : 0, peak_rss_bytes());
    if (solved) {
        struct point spare = last;
        next.t0 = grid.setup.t0;
        last = next;
        next = spare;
    }
}

static double read_number(void) {
    double value;
    if (scanf("%lf", &value) != 1) fail("expected a number");
    return value;
}

static void start_given(void) {
    next.x[columns - 1] = read_number();
    for (int j = 0; j < columns - 1; j++) next.x[j] = read_number();
}

static void read_word(char *word) {
    if (scanf("%63s", word) != 1) fail("expected a word");
}

static void read_constant(void) {
    char name[WORD];
    read_word(name);
    double value = read_number();
    for (size_t i = 0; i < sizeof constants / sizeof *constants; i++)
        if (!strcmp(name, constants[i].name)) *constants[i].value = value;
}

static void read_option(const char *kind) {
    if (option_count == MAX_OPTIONS) fail("too many options");
    struct option *o = &options[option_count++];
    strcpy(o->kind, kind);
    read_word(o->name);
    read_word(o->value);
}

int main(int argc, char **argv) {
    if (argc == 1) return puts("Ipopt " IPOPT_VERSION) < 0;
    grid.n = atoi(argv[1]);
    if (grid.n < 2 || grid.n > 1 << 22) fail("the number of intervals must be from 2 to 2^22");
    columns = tf_column(&grid) + 1;
    rows = limit_row(&grid, grid.n + 1);
    last = new_point();
    next = new_point();
    x_min = zeros(columns);
    x_max = zeros(columns);
    row_min = zeros(rows);
    row_max = zeros(rows);
    x_scaling = zeros(columns);
    row_scaling = zeros(rows);

    for (char command[WORD]; scanf("%63s", command) == 1;) {
        reset_setup();
        if (!strcmp(command, "set")) {
            read_constant();
        } else if (!strcmp(command, "solve")) {
            solve(start_cold);
        } else if (!strcmp(command, "from")) {
            solve(start_given);
        } else if (!strcmp(command, "resolve")) {
            solve(start_warm);
        } else if (!strcmp(command, "replan")) {
            grid.setup.t0 = read_number();
            for (int i = 0; i < STATES; i++) grid.setup.start[i] = read_number();
            solve(start_warm);
        } else {
            read_option(command);
        }
    }
    return 0;
}
