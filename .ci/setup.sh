# shellcheck shell=bash
# Set-up shared by editor/run, tests/run and the other scripts. Source it.
# It reads no standard input and writes no standard output: both may belong to coedit.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
builds=${COEDIT_BUILDS:-$root/build}

fail() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# packages_for PURPOSE...
packages_for() {
    local purpose names
    while read -r purpose names; do
        if [[ " $* " == *" $purpose "* ]]; then
            tr -s ' ' '\n' <<<"$names"
        fi
    done <"$root/.ci/packages"
}

# install_packages PURPOSE...
install_packages() {
    local missing apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=600)
    if ! command -v dpkg-query >/dev/null; then
        echo "Not Debian or Ubuntu: assuming that what .ci/packages lists is installed." >&2
        return
    fi
    mapfile -t missing < <(packages_for "$@" | grep -vxFf <(
        dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p'))
    ((${#missing[@]} > 0)) || return 0

    echo "Installing: ${missing[*]}" >&2
    if ((EUID != 0)); then
        command -v sudo >/dev/null ||
            fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
        apt=(sudo "${apt[@]}")
    fi
    # One unreachable source need not stop the install.
    "${apt[@]}" update </dev/null >&2 || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >&2 ||
        fail "could not install the packages; as root, run: apt-get install ${missing[*]}"
}

# Turns Ninja's output into a count of steps on a terminal, and into nothing elsewhere.
show_progress() {
    local step shown=
    while read -r step _; do
        if [[ -t 2 && $step =~ ^\[([0-9]+)/([0-9]+)\]$ ]] && ((BASH_REMATCH[2] > 2)); then
            printf '\rBuilding: step %s of %s\033[K' "${BASH_REMATCH[@]:1}" >&2
            shown=yes
        fi
    done
    [[ -z $shown ]] || printf '\r\033[K' >&2
}

# build NAME TARGET CMAKE_ARGUMENT...
# Brings TARGET up to date in $builds/NAME, silently if it is already.
build() {
    local directory=$builds/$1 target=$2
    shift 2
    if ! mkdir -p "$directory" 2>/dev/null || [[ ! -w $directory ]]; then
        fail "cannot write to $directory; set COEDIT_BUILDS to another directory"
    fi
    (
        # Two terminals may start at once.
        flock 9
        local wanted="$root $*" log=$directory/log
        if [[ ! -f $directory/configured || $(<"$directory/configured") != "$wanted" ]]; then
            echo "Building in $directory" >&2
            rm -f "$directory/CMakeCache.txt" "$directory/configured"
            cmake -S "$root" -B "$directory" -G Ninja "$@" >"$log" 2>&1 || {
                cat "$log" >&2
                fail "CMake failed; its output is above"
            }
            echo "$wanted" >"$directory/configured"
        fi
        cmake --build "$directory" --target "$target" 2>&1 | tee "$log" | show_progress || {
            grep -v '^\[[0-9]*/[0-9]*\]' "$log" >&2
            fail "the build failed; its output is above"
        }
    ) 9>"$directory/lock" </dev/null
}

# run_tests NAME CTEST_ARGUMENT...
run_tests() {
    # Many tests mostly wait for other processes, so twice as many run as there are cores.
    (cd "$builds/$1" && ctest --output-on-failure --no-tests=error -j $((2 * $(nproc))) "${@:2}")
}
