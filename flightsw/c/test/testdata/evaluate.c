/* evaluate PLAN: prints the header, and then for each line of a time and a
 * state, every channel, the feedback control and the feedback's code. */
#include "harness.h"

int main(int argc, char **argv) {
    static bk_plan plan;
    size_t size;
    CHECK(argc == 2);
    uint8_t *data = read_file(argv[1], &size);
    bk_code code = bk_plan_open(&plan, data, size);
    if (code != BK_OK) {
        puts(bk_describe(code));
        free(data);
        return 0;
    }
    double span = 0, g = 0, t, state[BK_MAX_CHANNELS], values[BK_MAX_CHANNELS];
    bk_plan_parameter(&plan, "span", &span);
    bk_plan_constant(&plan, "g", &g);
    printf("%d %d %u %.17g %.17g %.17g %.17g %.17g %d", plan.status, plan.verified, (unsigned)plan.n, plan.objective,
           plan.t0, plan.tf, span, g, bk_plan_find(&plan, BK_COSTATE, "v"));
    for (size_t i = 0; i < plan.channels; i++) {
        printf(" %.17g", plan.channel[i].error_bound);
    }
    while (scanf("%lf", &t) == 1) {
        putchar('\n');
        for (size_t i = 0; i < plan.count[BK_STATE]; i++) {
            CHECK(scanf("%lf", &state[i]) == 1);
        }
        for (bk_kind kind = BK_STATE; kind < BK_KINDS; kind++) {
            CHECK(bk_plan_at(&plan, kind, t, values, plan.count[kind] + 1) == BK_ERR_ARGUMENT);
            CHECK(bk_plan_at(&plan, kind, t, values, plan.count[kind]) == BK_OK);
            for (size_t i = 0; i < plan.count[kind]; i++) {
                printf("%.17g ", values[i]);
            }
        }
        code = bk_plan_feedback(&plan, t, state, plan.count[BK_STATE], values, plan.count[BK_CONTROL]);
        for (size_t i = 0; i < plan.count[BK_CONTROL]; i++) {
            printf("%.17g ", values[i]);
        }
        printf("%d", code);
    }
    free(data);
    return 0;
}
