/* examples/orbit-transfer.toml as a model: see model.h. */
#include <math.h>

enum { R, VR, VT, THETA, STATES, U = STATES, WIDTH };
enum { LIMITS = 0, HAS_RUNNING_COST = 0 };

static double a, r_start, r_end;
static const struct constant constants[] = {CONSTANT(a), CONSTANT(r_start), CONSTANT(r_end)};

static void functions(const double *z, double *f) {
    double r = z[R], vr = z[VR], vt = z[VT];
    f[R] = vr;
    f[VR] = vt * vt / r - 1 / (r * r) + a * sin(z[U]);
    f[VT] = -vr * vt / r + a * cos(z[U]);
    f[THETA] = vt / r;
    f[STATES] = 0;
}

static void jacobian(const double *z, struct entries *e) {
    double vr = z[VR], vt = z[VT], q = 1 / z[R];
    add(e, R, VR, 1);
    add(e, VR, R, q * q * (2 * q - vt * vt));
    add(e, VR, VT, 2 * vt * q);
    add(e, VR, U, a * cos(z[U]));
    add(e, VT, R, vr * vt * q * q);
    add(e, VT, VR, -vt * q);
    add(e, VT, VT, -vr * q);
    add(e, VT, U, -a * sin(z[U]));
    add(e, THETA, R, -vt * q * q);
    add(e, THETA, VT, q);
}

static void hessian(const double *z, const double *w, struct entries *e) {
    double vr = z[VR], vt = z[VT], q = 1 / z[R];
    add(e, R, R, 2 * q * q * q * (w[VR] * (vt * vt - 3 * q) - w[VT] * vr * vt + w[THETA] * vt));
    add(e, VR, R, w[VT] * vt * q * q);
    add(e, VT, R, q * q * (w[VT] * vr - 2 * w[VR] * vt - w[THETA]));
    add(e, VT, VR, -w[VT] * q);
    add(e, VT, VT, 2 * w[VR] * q);
    add(e, U, U, -a * (w[VR] * sin(z[U]) + w[VT] * cos(z[U])));
}

static double speed_change(void) { return 1 / sqrt(r_start) - 1 / sqrt(r_end); }

/* The file has no box on tf or u. Without them Ipopt diverges. */
static void describe(struct setup *s) {
    s->tf_guess = speed_change() / a + 5;
    s->tf = (struct range){0.5 * s->tf_guess, 2 * s->tf_guess};
    s->path[U] = (struct range){-M_PI_2, M_PI_2};
    s->start[R] = r_start;
    s->start[VT] = 1 / sqrt(r_start);
    s->end[R] = exactly(r_end);
    s->end[VR] = exactly(0);
    s->end[VT] = exactly(1 / sqrt(r_end));
    s->tf_cost = 1;
}

static void guess(const struct setup *s, double fraction, double *z) {
    (void)s;
    double v = 1 / sqrt(r_start) - speed_change() * fraction;
    z[R] = 1 / (v * v);
    z[VR] = 2 * a / (v * v * v);
    z[VT] = v;
    z[THETA] = z[U] = 0;
}
