# shellcheck shell=bash
# Completion for coedit.

_coedit() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices
    COMPREPLY=()
    case $previous in
    --relay | --listen | --name | --expire | --public-url | --remove-member) return ;;
    --via)
        mapfile -t COMPREPLY < <(compgen -c -- "$word")
        return
        ;;
    --encoding) choices=$(iconv -l | tr -d /) word=${word^^} ;;
    *)
        if [[ $word != -* ]]; then
            compopt -o filenames 2>/dev/null
            mapfile -t COMPREPLY < <(compgen -f -- "$word")
            return
        fi
        choices="--sync --watch --link --view --cat --status --pipe --remove-member --replace-key
            --disconnect --forget --relay --listen --via --name --expire --token-file --ca-file
            --cert --cert-key --plain --public-url --encoding --utf8 --patient --help --version"
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "${choices//[()]/}" -- "$word")
}

complete -F _coedit coedit
