#include "cli/commands.h"
#include "cli/console.h"

static const char HELP[] =
    "Usage: coedit [OPTION]... FILE         edit FILE; a second terminal joins\n"
    "       coedit [OPTION]... LINK [FILE]  join; with FILE, keep a copy there\n"
    "       coedit COMMAND [OPTION]... [LINK] FILE\n"
    "\n"
    "Edit a text file together. Ctrl-S saves, Ctrl-Q quits, Ctrl-G shows help.\n"
    "A LINK is ws[s]://HOST:PORT/ROOM#key=SECRET; - reads it from standard input.\n"
    "\n"
    "Commands:\n"
    "  --sync               take in FILE's changes, sync with its peers, write FILE\n"
    "  --watch              the same until stopped, so that any editor can take part\n"
    "  --link [--view]      print the invitation, or a read-only one\n"
    "  --cat                print the text of FILE or LINK as UTF-8; change nothing\n"
    "  --status             print members, unsent edits, tombstones and more\n"
    "  --pipe               speak the sync protocol on standard input and output\n"
    "  --remove-member WHO  stop waiting for a member, given by name or id\n"
    "  --replace-key        cut off everyone who has a link, and print a new one\n"
    "  --disconnect         forget FILE's relays and peers\n"
    "  --forget             leave the room and delete FILE's state; FILE stays\n"
    "\n"
    "Sharing:\n"
    "  --relay URL          share through a relay, from now on\n"
    "  --listen ADDR:PORT   accept peers directly; with TLS, unless it is loopback\n"
    "  --via COMMAND        sync through COMMAND: 'ssh host coedit --pipe FILE'\n"
    "  --patient            with --pipe: keep going while the other end is paused\n"
    "  --name NAME          the name that others see, from now on (your login name)\n"
    "  --expire DURATION    stop waiting for members silent this long (30d)\n"
    "  --token-file FILE    the relay operator's token, for making a room\n"
    "  --ca-file FILE       trust these certificates instead of the system's\n"
    "\n"
    "With --listen:\n"
    "  --cert FILE          a certificate chain, instead of a self-made, pinned one\n"
    "  --cert-key FILE      its private key, if that is in another file\n"
    "  --plain              no TLS, for use behind a proxy\n"
    "  --public-url URL     what links say instead of the listener's address\n"
    "\n"
    "Files:\n"
    "  --encoding NAME      read FILE in this encoding, from now on\n"
    "  --utf8               without a screen: make FILE UTF-8 if its encoding lacks\n"
    "                       a character\n"
    "\n"
    "  -h, --help           print this\n"
    "  -V, --version        print the version\n"
    "\n"
    "Exit status: 0 done, 1 failed, 2 wrong usage. See also: man coedit";

bool command_help(cli_options *options, failure *why)
{
    (void)options;
    return console_print_line(HELP, why);
}

bool command_version(cli_options *options, failure *why)
{
    (void)options;
    return console_print_line("coedit " COEDIT_VERSION, why);
}
