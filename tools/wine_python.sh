#!/usr/bin/env bash
# Windows' Python under Wine, with hivinc installed in "C:\Program Files". For Debian 12, as root.
#   wine_python.sh DIR install WHEEL    sets it up in DIR, whose drive_c/ is drive C
#   wine_python.sh DIR ARGUMENT...      runs it, with no network
set -euo pipefail
export WINEPREFIX=$1 WINEDEBUG=-all LC_ALL=C.UTF-8 WINEPATH='C:\Program Files\Python\Library\bin'
export WINEDLLOVERRIDES='mscoree,mshtml,winedbg.exe=;ucrtbase=n,b'
unset PYTHONDONTWRITEBYTECODE PYTHONPATH
shift
python="$WINEPREFIX/drive_c/Program Files/Python"
version=3.13

in_wine() { # Wine can hang, and keeps a server going that must end with it
    unshare --net --pid --kill-child --mount-proc sh -c 'ip link set lo up; timeout 1200 /usr/lib/wine/wine64 "$@"
        status=$?; wineserver -k; wineserver -w; exit $status' - "$@" </dev/null 2>&1 | cat
}

if [ "$1" != install ]; then
    in_wine "$python/python.exe" "$@"
    exit
fi

in_wine wineboot --init
in_wine winecfg -v win10
micromamba create -q -y --platform win-64 -p "$WINEPREFIX/python" -c conda-forge python=$version
mv "$WINEPREFIX/python" "$python"
rm -rf "$python/lib" "$python/DLLs/_wmi.pyd" # lib would be taken for Lib, and WMI crashes Wine 8
"${UV:-uv}" pip install -q --python-platform windows --python-version $version \
    --constraints "$(dirname "$0")/../requirements.lock" --target "$python/Lib/site-packages" \
    "$2" pytest

# Libraries written in Rust draw random numbers through a DLL that Wine 8 lacks.
cd "$WINEPREFIX"
echo 'EXPORTS ProcessPrng=advapi32.SystemFunction036' >random.def
x86_64-w64-mingw32-as /dev/null -o random.o
x86_64-w64-mingw32-ld --shared -e 0 random.o random.def -o drive_c/windows/system32/bcryptprimitives.dll
