# Sourced by the other scripts: makes .venv and installs netecon into it when out of date.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${NETECON_VENV:-$root/.venv}
# The install skips compiling to save time, so modules must be cached as they are first used.
unset PYTHONDONTWRITEBYTECODE

find_python() {
    local candidate
    for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "netecon needs Python 3.11 or later; set PYTHON to its path." >&2
    return 1
}

# install_netecon [EXTRA]: the copy of pyproject.toml records what was last installed.
install_netecon() {
    local stamp=$venv/installed-${1:-base}.toml python
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(find_python)
        "$python" -m venv "$venv"
    fi
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing netecon into $venv" >&2
        "$venv/bin/python" -m pip install --quiet --no-compile --editable "$root${1:+[$1]}" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
}
