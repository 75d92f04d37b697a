# Sourced by the scripts beside it. Gives $root, and $scratch outside the checkout.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
# A version manager may choose another interpreter in another directory.
PYTHON=$("${PYTHON:-python3}" -c 'import sys; print(sys.executable)')
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# need_packages NAME...: install the Debian packages that are missing.
need_packages() {
    command -v apt-get > /dev/null || return 0
    local name missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    for name; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$name" 2> /dev/null) == installed ]] ||
            missing+=("$name")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" > /dev/null
}

# new_environment NAME PYTHON REQUIREMENT...: a clean environment at $scratch/NAME.
new_environment() {
    "$2" -m venv "$scratch/$1"
    (cd "$scratch" && "$1/bin/pip" install -q --no-compile "${@:3}")
}

# check_install NAME PYTHON REQUIREMENT: install there, and run the main job.
check_install() {
    new_environment "$@"
    (cd "$scratch" && "$1/bin/python" "$root/.ci/check_install.py")
}

# One interpreter for each CPython version from 3.11, from PATH and from pyenv, oldest first.
interpreters() {
    local candidate report='import ensurepip, sys
if sys.implementation.name == "cpython" and sys.version_info >= (3, 11):
    print("%d.%d %s" % (sys.version_info[0], sys.version_info[1], sys.executable))'
    {
        echo "$PYTHON"
        compgen -c python3. | grep -E '^python3\.[0-9]+$' || true
        if command -v pyenv > /dev/null; then compgen -G "$(pyenv root)/versions/*/bin/python3" || true; fi
    } | while read -r candidate; do
        "$candidate" -c "$report" 2> /dev/null || true
    done | sort -s -u -k1,1V
}

# The checkout without ignored files, in $scratch/source, so that no earlier build hides a gap.
copy_source() {
    mkdir "$scratch/source"
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$scratch/source"
}

# The sdist, in $scratch/dist, and a wheel built from it. Needs `build` in the environment "tools".
build_distributions() {
    copy_source
    "$scratch/tools/bin/python" -m build -o "$scratch/dist" "$scratch/source" > "$scratch/log" 2>&1 ||
        { cat "$scratch/log"; return 1; }
}
