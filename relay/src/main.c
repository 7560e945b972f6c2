#include "admin.h"
#include "relay.h"
#include "storage.h"

#include <stdlib.h>

int main(int argc, char **argv)
{
    relay_options options;
    ll_error error;
    ll_status status = options_parse(argc, argv, &options, &error);
    if (status == LL_OK && options.help)
        options_print_help(stdout);
    else if (status == LL_OK && options.version)
        printf("coedit-relay %s\n", ll_version());
    else if (status == LL_OK)
        status = options.command ? admin_run(&options, &error) : relay_serve(&options, &error);

    if (status == LL_OK)
        return EXIT_SUCCESS;
    storage_hide_password(&error);
    bool misused = status == LL_ERR_ARGUMENT;
    fprintf(stderr, "coedit-relay: %s%s\n", error.message,
            misused ? " (see coedit-relay --help)" : "");
    return misused ? EXIT_USAGE : EXIT_FAILURE;
}
