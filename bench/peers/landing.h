/* examples/mars-landing.toml as a model: see model.h. */
#include <math.h>

enum { X, Y, Z, VX, VY, VZ, M, STATES, THROTTLE = STATES, PITCH, YAW, WIDTH };
enum { EFFORT = STATES, ABOVE_SLOPE };
enum { LIMITS = 1, HAS_RUNNING_COST = 1 };

static double site_x, site_y, efficiency, wind_x, wind_y, margin, glide, pad, clearance, upright, full, exhaust, gravity, drag, dry;
static const struct constant constants[] = {
    CONSTANT(site_x), CONSTANT(site_y),  CONSTANT(efficiency), CONSTANT(wind_x),    CONSTANT(wind_y),
    CONSTANT(margin), CONSTANT(glide),   CONSTANT(pad),        CONSTANT(clearance), CONSTANT(upright),
    CONSTANT(full),   CONSTANT(exhaust), CONSTANT(gravity),    CONSTANT(drag),      CONSTANT(dry),
};

static double steepness; /* tan(glide), kept by describe */

/* What the functions and their derivatives share at a node. */
struct terms {
    double aim[3], by_pitch[3], by_yaw[3], by_both[3]; /* the thrust's direction and its derivatives */
    double air[3], speed;                              /* the velocity through the air, and its smoothed size */
    double thrust, force[3], dx, dy, range;
};

static struct terms terms_at(const double *z) {
    double sp = sin(z[PITCH]), cp = cos(z[PITCH]), sy = sin(z[YAW]), cy = cos(z[YAW]);
    struct terms t = {
        .aim = {sp * cy, sy, cp * cy},
        .by_pitch = {cp * cy, 0, -sp * cy},
        .by_yaw = {-sp * sy, cy, -cp * sy},
        .by_both = {-cp * sy, 0, sp * sy},
        .air = {z[VX] - wind_x, z[VY] - wind_y, z[VZ]},
        .thrust = efficiency * full * z[THROTTLE],
        .dx = z[X] - site_x,
        .dy = z[Y] - site_y,
    };
    t.speed = sqrt(t.air[0] * t.air[0] + t.air[1] * t.air[1] + t.air[2] * t.air[2] + 1);
    t.range = sqrt(t.dx * t.dx + t.dy * t.dy + pad * pad);
    for (int i = 0; i < 3; i++) t.force[i] = t.thrust * t.aim[i] - drag * t.speed * t.air[i];
    return t;
}

static double dot(const double *a, const double *b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

static void functions(const double *z, double *f) {
    struct terms t = terms_at(z);
    for (int i = 0; i < 3; i++) {
        f[X + i] = z[VX + i];
        f[VX + i] = t.force[i] / z[M];
    }
    f[VZ] -= gravity;
    f[M] = -full * z[THROTTLE] / exhaust;
    f[EFFORT] = z[THROTTLE] * z[THROTTLE] + upright * (z[PITCH] * z[PITCH] + z[YAW] * z[YAW]);
    f[ABOVE_SLOPE] = z[Z] - steepness * (t.range - pad) + clearance;
}

static void jacobian(const double *z, struct entries *e) {
    struct terms t = terms_at(z);
    double q = 1 / z[M];
    for (int i = 0; i < 3; i++) {
        add(e, X + i, VX + i, 1);
        for (int j = 0; j < 3; j++) add(e, VX + i, VX + j, -drag * q * (t.air[i] * t.air[j] / t.speed + (i == j) * t.speed));
        add(e, VX + i, M, -t.force[i] * q * q);
        add(e, VX + i, THROTTLE, efficiency * full * t.aim[i] * q);
        if (VX + i != VY) add(e, VX + i, PITCH, t.thrust * t.by_pitch[i] * q);
        add(e, VX + i, YAW, t.thrust * t.by_yaw[i] * q);
    }
    add(e, M, THROTTLE, -full / exhaust);
    add(e, EFFORT, THROTTLE, 2 * z[THROTTLE]);
    add(e, EFFORT, PITCH, 2 * upright * z[PITCH]);
    add(e, EFFORT, YAW, 2 * upright * z[YAW]);
    add(e, ABOVE_SLOPE, X, -steepness * t.dx / t.range);
    add(e, ABOVE_SLOPE, Y, -steepness * t.dy / t.range);
    add(e, ABOVE_SLOPE, Z, 1);
}

static void hessian(const double *z, const double *w, struct entries *e) {
    struct terms t = terms_at(z);
    double cone = -w[ABOVE_SLOPE] * steepness / (t.range * t.range * t.range);
    add(e, X, X, cone * (t.dy * t.dy + pad * pad));
    add(e, Y, X, -cone * t.dx * t.dy);
    add(e, Y, Y, cone * (t.dx * t.dx + pad * pad));

    const double *v = w + VX, *air = t.air;
    double q = 1 / z[M], along = dot(v, air), engine = efficiency * full;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j <= i; j++) {
            double bend = v[i] * air[j] + v[j] * air[i] + along * ((i == j) - air[i] * air[j] / (t.speed * t.speed));
            add(e, VX + i, VX + j, -drag * q * bend / t.speed);
        }
        add(e, M, VX + i, drag * q * q * (along * air[i] / t.speed + v[i] * t.speed));
    }
    double aim = dot(v, t.aim), by_pitch = dot(v, t.by_pitch), by_yaw = dot(v, t.by_yaw);
    add(e, M, M, 2 * dot(v, t.force) * q * q * q);
    add(e, THROTTLE, M, -engine * aim * q * q);
    add(e, PITCH, M, -t.thrust * by_pitch * q * q);
    add(e, YAW, M, -t.thrust * by_yaw * q * q);
    add(e, THROTTLE, THROTTLE, 2 * w[EFFORT]);
    add(e, PITCH, THROTTLE, engine * by_pitch * q);
    add(e, YAW, THROTTLE, engine * by_yaw * q);
    add(e, PITCH, PITCH, 2 * upright * w[EFFORT] - t.thrust * (aim - v[1] * t.aim[1]) * q);
    add(e, YAW, PITCH, t.thrust * dot(v, t.by_both) * q);
    add(e, YAW, YAW, 2 * upright * w[EFFORT] - t.thrust * aim * q);
}

/* The throttle's margin is given as a bound, which is cheaper for Ipopt than a row. */
static void describe(struct setup *s) {
    static const double start[STATES] = {-2000, 400, 1500, 80, 10, -70, 1905};
    static const double size[STATES] = {1000, 1000, 1000, 100, 100, 100, 1000};
    const double tilt = 50 * M_PI / 180;
    steepness = tan(glide);
    for (int i = 0; i < STATES; i++) {
        s->start[i] = start[i];
        s->size[i] = size[i];
        if (i != M) s->end[i] = exactly(i == X ? site_x : i == Y ? site_y : 0);
    }
    s->tf_guess = 50;
    s->tf.max = 150;
    s->path[M].min = dry;
    s->path[THROTTLE] = (struct range){0.3, 1 - margin};
    s->path[PITCH] = s->path[YAW] = (struct range){-tilt, tilt};
    s->limit[0].min = 0;
    s->limit_size = 1000;
}

static void guess(const struct setup *s, double fraction, double *z) {
    for (int i = 0; i < M; i++) z[i] = s->start[i] + fraction * (s->end[i].min - s->start[i]);
    z[M] = 1905 + fraction * (1600 - 1905);
    z[THROTTLE] = 0.7;
    z[PITCH] = z[YAW] = 0;
}
