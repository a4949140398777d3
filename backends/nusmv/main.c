/* An entry point for NuSMV built as a library. */

extern void NuSMVCore_init_data(void);
extern void NuSMVCore_init(void *addons, int addon_count);
extern void NuSMVCore_init_cmd_options(void);
extern _Bool NuSMVCore_main(int argc, char **argv, int *exit_status);
extern void NuSMVCore_quit(void);

int main(int argc, char **argv)
{
    NuSMVCore_init_data();
    NuSMVCore_init((void *)0, 0);
    NuSMVCore_init_cmd_options();

    int exit_status = 0;
    const _Bool needs_shutdown = NuSMVCore_main(argc, argv, &exit_status);
    if (needs_shutdown) {
        NuSMVCore_quit();
    }
    return exit_status;
}
