#!/bin/sh
# Installs or upgrades nginxpulse from this folder. It needs no network, and never changes a config, a key or any state.
#   ./install.sh [agent] [collector]     both, when neither is named
# PREFIX (/usr/local) is where the programs go. DESTDIR puts everything below another root, and starts nothing.
# To upgrade, run the new archive's install.sh. It checks the files, replaces these, and restarts a service that runs:
#   /usr/local/bin/nginxpulse-*                        the programs
#   /usr/local/lib/systemd/system/nginxpulse-*.service the units
#   /usr/local/share/nginxpulse/                       the manual, example configs, JSON Schemas and licences
# To remove nginxpulse, disable the services, then delete those files and the users nginxpulse-agent and
# nginxpulse-collector. Configs and keys are in /etc/nginxpulse, and checkpoints and the store in /var/lib/nginxpulse-*.
# macOS runs no unsigned program on arm64, so this script signs both for that machine. It sets up no service there.
# To sign by hand: xattr -c bin/nginxpulse-agent && codesign --force --sign - bin/nginxpulse-agent
set -eu
umask 022
cd "$(dirname "$0")"
prefix=${PREFIX:-/usr/local}
root=${DESTDIR:-}

fail() {
  echo "install.sh: $1" >&2
  exit "${2:-1}"
}

[ $# -gt 0 ] || set -- agent collector
for program; do
  case $program in agent | collector) ;; *) fail "usage: ./install.sh [agent] [collector]" 2 ;; esac
done
case $prefix:${root:-/} in /*:/*) ;; *) fail "PREFIX and DESTDIR must be absolute paths" 2 ;; esac
[ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run this as root: sudo ./install.sh"
if command -v sha256sum >/dev/null; then sum=sha256sum; else sum='shasum -a 256'; fi
$sum -c SHA256SUMS >/dev/null || fail "these files are damaged: unpack the archive again"

# A rename replaces a program that is running, and never leaves half of one.
install_binary() {
  new=$root$prefix/bin/.$1.new
  install -m 755 "bin/$1" "$new"
  if [ "$(uname)" = Darwin ]; then codesign --force --sign - "$new"; fi
  if [ -z "$root" ] && ! "$new" -version >/dev/null; then
    rm "$new"
    fail "$1 does not run on this machine ($(uname -sm)): take the archive for its platform"
  fi
  mv -f "$new" "$root$prefix/bin/$1"
}

# Prints the user's number, which below DESTDIR is not the one that this machine gives the name.
add_user() {
  if command -v systemd-sysusers >/dev/null; then
    systemd-sysusers ${root:+"--root=$root"} - <"configs/systemd/$1.sysusers" >&2
  elif ! grep -qs "^$1:" "$root/etc/passwd"; then
    useradd ${root:+--prefix "$root"} --system --user-group --groups adm --shell /usr/sbin/nologin "$1" >&2
  fi
  if [ -n "$root" ]; then grep "^$1:" "$root/etc/passwd" | cut -d: -f3; else id -u "$1"; fi
}

install_service() {
  units=$root$prefix/lib/systemd/system
  # systemd looks for units below these two prefixes only.
  case $prefix in /usr | /usr/local) ;; *) units=$root/etc/systemd/system ;; esac
  mkdir -p "$units" "$root/var/lib"
  sed "s|/usr/local/|$prefix/|" "configs/systemd/$1.service" >"$units/$1.service"
  # The unit does not start without the file behind its credential. Empty, it leaves the key to the config.
  keys=$root$(sed -n 's/^LoadCredential=[^:]*://p' "configs/systemd/$1.service")
  [ -e "$keys" ] || install -m 600 /dev/null "$keys"
  [ "$(id -u)" = 0 ] || return 0
  user=$(add_user "$1")
  [ -e "$root/var/lib/$1" ] || install -d -m 700 -o "$user" "$root/var/lib/$1"
  if [ -z "$root" ] && [ -d /run/systemd/system ]; then
    systemctl daemon-reload
    systemctl try-restart "$1"
  fi
}

share=$root$prefix/share/nginxpulse
mkdir -p "$root$prefix/bin" "$root/etc/nginxpulse" "$share"
rm -rf "$share/configs" "$share/docs"
cp -R configs docs THIRD-PARTY-LICENSES.txt "$share"
chmod -R a+rX "$share"

for program; do
  install_binary "nginxpulse-$program"
  if [ "$(uname)" = Linux ]; then install_service "nginxpulse-$program"; fi
  echo "Installed $prefix/bin/nginxpulse-$program"
  [ -e "$root/etc/nginxpulse/$program.json" ] || echo "  It has no config yet: see $prefix/share/nginxpulse/docs/deployment.md"
done
