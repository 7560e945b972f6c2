"""Everything that programs may rely on, one fact a line, so that a later release can only add."""

import http.client
import re
import subprocess
import tempfile

from headers import SOURCE

RECORD = SOURCE / "tests/compat/surface.txt"
PREAMBLE = "# The public API and ABI. Lines may be added, never changed or removed.\n"
# These say which release or format this is, so they change by design.
VERSIONS = re.compile(r"LL_VERSION_(MINOR|PATCH)|LL_\w+_VERSION")
PLUG_IN = SOURCE / "editor/nvim"


def without_parameter_names(code):
    return re.sub(r"(?:(?<=\w) |(?<=[ *]\*))\w+(?=(\[\w*\])?[,)])", "", code).rstrip(";")


def facts_of(item):
    """A struct's layout follows from the order and types of its fields, on every platform."""
    if item.kind == "enum":
        assert all("=" in member for member in item.members), f"{item.name} needs fixed numbers"
        return [f"enum {item.name}: {member}" for member in item.members]
    if item.kind == "struct":
        facts = [f"struct {item.name} field {index}: {without_parameter_names(member)}"
                 for index, member in enumerate(item.members)]
        may_grow = item.members[0] == "size_t size" or "may be added" in " ".join(
            item.comment.split())
        return facts + ([] if may_grow else [f"struct {item.name} has {len(facts)} fields"])
    if item.kind == "macro":
        return [f"#define {item.name}" if VERSIONS.fullmatch(item.name) else item.bare]
    return [] if item.kind == "section" else [without_parameter_names(item.bare)]


def output_of(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def relay_facts(program):
    """Its commands, and how a running one answers each route that its source or its docs name."""
    commands = output_of(program, "--help").split("Commands:\n")[1].split("\n\n")[0]
    facts = [f"command {line.split()[0]}" for line in commands.splitlines()]
    named = "".join((SOURCE / path).read_text()
                    for path in ("relay/src/monitoring.c", "docs/relay.md"))
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(
            [program, "--listen", "127.0.0.1:0", "--store", f"{folder}/store"], text=True,
            stdout=subprocess.PIPE) as relay:
        try:
            address = relay.stdout.readline().strip().split("://")[1]
            for route in sorted(set(re.findall(r'["`](/[a-z]+)["`]', named))):
                connection = http.client.HTTPConnection(address, timeout=60)
                connection.request("GET", route)
                response = connection.getresponse()
                facts.append(f"GET {route} {response.status} {response.headers['Content-Type']}")
                metrics = re.findall(r"^# TYPE (.*)", response.read().decode(), re.M)
                facts += [f"GET {route} has {metric}" for metric in metrics]
        finally:
            relay.kill()
    return [f"coedit-relay: {fact}" for fact in facts]


def current(headers, build):
    facts = [f"{header.name}: {fact}" for header in headers for item in header.items
             for fact in facts_of(item)]
    for library in ("liblist", "liblist-net"):
        dynamic = output_of("objdump", "-p", build / f"lib/{library}.so")
        facts.append(f"{library}: soname " + re.search(r"SONAME\s+(\S+)", dynamic).group(1))
    for program in ("coedit", "coedit-relay"):
        usage = output_of(build / "bin" / program, "--help")
        flags = set(re.findall(r"--[a-z][a-z-]+", usage))
        facts += [f"{program}: {flag}" for flag in sorted(flags)]
    facts += relay_facts(build / "bin/coedit-relay")
    commands = re.findall(r'command\("(\w+)"', (PLUG_IN / "plugin/coedit.lua").read_text())
    functions = re.findall(r"function M\.(\w+)", (PLUG_IN / "lua/coedit/init.lua").read_text())
    return facts + [f"nvim: :{name}" for name in commands] + [
        f'nvim: require("coedit").{name}' for name in functions]


def recorded():
    return [line for line in RECORD.read_text().splitlines() if not line.startswith("# ")]


def lost(facts):
    """What the record promises and `facts` lack."""
    return sorted(set(recorded()) - set(facts))


def record(facts):
    RECORD.write_text(PREAMBLE + "\n".join(facts) + "\n")
