# shellcheck shell=bash
# Sourced by tools/run and tools/test: brings the system packages, .venv and the compiled C up to date.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
VENV=$ROOT/.venv

BUILD_PACKAGES=(gcc libc6-dev)
AUDIO_PACKAGES=(libportaudio2 libasound2-plugins libpulse0)
QT_PACKAGES=(
    fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 libx11-xcb1 libxkbcommon-x11-0
    libxcb-{cursor0,icccm4,image0,keysyms1,randr0,render0,render-util0,shape0,shm0,sync1,util1,xfixes0,xkb1}
)

say() { printf 'unecho: %s\n' "$*" >&2; }
fail() { say "$@"; exit 1; }
has() { command -v "$1" >/dev/null; }

find_python() {
    local name
    for name in python3 python3.{19..11}; do
        if has "$name" && "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
            echo "$name"
            return
        fi
    done
    return 1
}

# Those that Python needs to make environments and extensions. Ubuntu 22.04 has 3.11 beside an older python3.
python_packages() {
    local python
    python=$(find_python) || { has python3 && python=python3.11; } || python=python3
    if ! "$python" -c 'import ensurepip, os, sysconfig
assert os.path.exists(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null; then
        echo "$python" "$python-venv" "$python-dev"
    fi
}

# Names that installed packages provide count too, since releases rename libraries (libglib2.0-0t64).
installed_packages() {
    dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' 2>/dev/null | grep '^installed' | tr -s ', ' '\n'
}

apt_get() {
    local command=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 "$@")
    if ((EUID == 0)); then "${command[@]}"; else has sudo && sudo "${command[@]}"; fi
}

# A failure is not fatal: what is missing may not be needed for this run.
install_packages() {
    local missing
    # shellcheck disable=SC2046,SC2207  # package names are single words
    missing=($(printf '%s\n' $(python_packages) "$@" | grep -vxFf <(installed_packages))) || return 0
    say "installing these system packages: ${missing[*]}"
    apt_get update || true
    apt_get install --yes --no-install-recommends --no-remove "${missing[@]}" >/dev/null ||
        say "could not install them, and goes on without. As root, run: apt-get install ${missing[*]}"
}

advise_packages() {
    say "system packages are installed for you only on Debian and Ubuntu. Here you need:"
    cat <<'END'
  Fedora: sudo dnf install gcc python3-devel portaudio alsa-plugins-pulseaudio xcb-util-cursor
  Arch:   sudo pacman -S gcc python portaudio alsa-plugins libpulse xcb-util-cursor
  macOS:  xcode-select --install; brew install python
  Others: Python 3.11 or later, a C compiler and PortAudio. For the tests, see the list in tools/test.
END
}

# The stamp holds where the environment was made and from what, so a moved or updated checkout is set up again.
install_environment() {
    local extra=$1 python stamp
    stamp="$ROOT $(cksum <"$ROOT/pyproject.toml")"
    if [[ -x $VENV/bin/python ]] && grep -qsxF "$stamp" "$VENV/$extra.stamp" "$VENV/test.stamp"; then
        return
    fi
    has apt-get || advise_packages
    python=$(find_python) || fail "Python 3.11 or later is missing. Install it, and run this again."
    say "installing the Python packages into $VENV and compiling; this takes a few minutes, once"
    if ! grep -qsF "$VENV" "$VENV/bin/pip" || ! "$VENV/bin/python" -m pip --version >/dev/null 2>&1; then
        "$python" -m venv --clear "$VENV" || fail "cannot make $VENV. Install Python's venv module."
    fi
    "$VENV/bin/python" -m pip install --quiet --disable-pip-version-check --editable "${ROOT}[$extra]" ||
        fail "pip failed, as it says above. It needs the network, a C compiler and Python's headers."
    echo "$stamp" >"$VENV/$extra.stamp"
}

# set_up EXTRA [PACKAGE...]. It leaves standard input and output alone, since they may carry audio.
set_up() {
    local extra=$1
    shift
    if has apt-get; then
        install_packages "${BUILD_PACKAGES[@]}" "${AUDIO_PACKAGES[@]}" "${QT_PACKAGES[@]}" "$@"
    fi
    install_environment "$extra"
    "$VENV/bin/python" "$ROOT/build.py" || fail "the C does not compile, as the compiler says above."
} </dev/null >&2
