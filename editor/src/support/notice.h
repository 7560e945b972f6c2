/* A notice is one line for the user about something that they did not ask for. */
#ifndef COEDIT_SUPPORT_NOTICE_H
#define COEDIT_SUPPORT_NOTICE_H

/* The numbers pass between processes. */
typedef enum notice_kind {
    NOTICE_NEWS = 0,    /* such as a rejoin */
    NOTICE_WARNING = 1, /* said only once, such as where a text was kept */
    NOTICE_SETBACK = 2  /* work in the background failed; a command that needs it fails too */
} notice_kind;

#endif
