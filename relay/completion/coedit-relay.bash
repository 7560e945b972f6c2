# shellcheck shell=bash
_coedit_relay() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local commands='list export delete replace-key backup migrate'
    local flags='--verbose --plain --trust-proxy --open --public-metrics --limit-loopback
        --snapshot --help --version'
    local files='--store --cert --cert-key --token-file'
    local values='--listen --expire --public-url --allow-origin --max-document --max-message
        --max-early --max-rooms --max-members --max-connections --max-per-address --max-rate
        --max-burst --max-memory --handshake-time --idle --batch --commit-interval --text'

    COMPREPLY=()
    if [[ " $files backup migrate " == *[[:space:]]"$previous"[[:space:]]* ]]; then
        compopt -o default
    elif [[ " $values " != *[[:space:]]"$previous"[[:space:]]* ]]; then
        mapfile -t COMPREPLY < <(compgen -W "$commands $flags $files $values" -- "$current")
    fi
}
complete -F _coedit_relay coedit-relay
