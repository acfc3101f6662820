# What a package does at its installation, upgrade and removal. The build puts `name=PROGRAM` before these functions, and
# the call after them. None of them needs a network or a running systemd, or changes a config, a key or any state.
set -eu
umask 022
# dpkg sets this when it installs below another root without entering that root.
root=${DPKG_ROOT:-}
binary=/usr/bin/$name
unit=/usr/lib/systemd/system/$name.service
state=/var/lib/$name
# install.sh puts its unit here, or in /etc/systemd/system if it is given a PREFIX that systemd does not search.
local_unit=/usr/local/lib/systemd/system/$name.service
etc_unit=/etc/systemd/system/$name.service

say() {
  echo "$name: $*"
}

# A service that fails must not leave the package half installed.
tell_systemd() {
  [ -z "$root" ] && [ -d /run/systemd/system ] || return 0
  systemctl "$@" || say "systemctl $* failed: see journalctl -u $name" >&2
}

# Prints a line of passwd or group, and fails if there is none.
entry() {
  if [ -n "$root" ]; then grep -s "^$2:" "$root/etc/$1"; else getent "$1" "$2"; fi
}

# The unit names the group adm too, but a -check by hand gets it only as a member. Not every system has that group.
add_user() {
  for group in adm "$name"; do
    entry group "$group" >/dev/null || groupadd ${root:+--prefix "$root"} --system "$group"
  done
  entry passwd "$name" >/dev/null ||
    useradd ${root:+--prefix "$root"} --system --gid "$name" --no-create-home --home-dir "$state" \
      --shell /usr/sbin/nologin --comment "nginxpulse ${name#nginxpulse-}" "$name"
  case ,$(entry group adm | cut -d: -f4), in
    *,"$name",*) ;;
    *) usermod ${root:+--prefix "$root"} --append --groups adm "$name" ;;
  esac
}

# Prints the PREFIX of the install.sh that wrote a unit, and nothing for any other file.
prefix_in() {
  [ ! -f "$root$1" ] || sed -n 's|^Documentation=file://\(.*\)/share/nginxpulse/docs/deployment.md$|\1|p' "$root$1"
}

# Makes each link to the unit $1 lead to the packaged unit, so that an enabled service stays enabled.
move_links() {
  for link in "$root"/etc/systemd/system/*.service "$root"/etc/systemd/system/*/"$name.service"; do
    if [ -L "$link" ] && [ "$(readlink "$link")" = "$1" ]; then ln -sfn "$unit" "$link"; fi
  done
}

# A drop-in or a cron job may name the program below the prefix $1, so a link takes its place.
replace_binary() {
  old=$root$1/bin/$name
  if [ -f "$old" ] && [ ! -L "$old" ] && ! [ "$old" -ef "$root$binary" ]; then ln -sfn "$binary" "$old"; fi
  say "took over from install.sh. $1/share/nginxpulse can be deleted once both programs come from packages."
}

# The files of install.sh come first on PATH and in systemd's search, and would hide those of the package.
take_over() {
  if [ -f "$root$local_unit" ] && ! [ "$root$local_unit" -ef "$root$unit" ]; then
    replace_binary /usr/local
    move_links "$local_unit"
    rm "$root$local_unit"
  fi
  # With the prefix /usr/local, a unit in /etc is the operator's own copy, and stays.
  prefix=$(prefix_in "$etc_unit")
  if [ -n "$prefix" ] && [ "$prefix" != /usr/local ]; then
    replace_binary "$prefix"
    move_links "$etc_unit"
    mv "$root$etc_unit" "$root$etc_unit.replaced"
    say "the old unit is kept as $etc_unit.replaced. Put any changes of yours in a drop-in: systemctl edit $name"
  fi
  other=$root/usr/local/bin/$name
  # A removal takes the link away, but leaves the drop-ins that need it.
  if [ ! -e "$other" ] && [ -d "$root/usr/local/bin" ]; then
    case $(cat "$root$etc_unit" "$root$etc_unit".d/*.conf 2>/dev/null || true) in
      *"/usr/local/bin/$name"*) ln -sfn "$binary" "$other" ;;
    esac
  fi
  if [ -e "$other" ] && [ "$(readlink "$other")" != "$binary" ] && ! [ "$other" -ef "$root$binary" ]; then
    say "/usr/local/bin/$name is not from install.sh, and hides $binary in a shell: remove it" >&2
  fi
}

# On RPM systems only root, or the web server's user, may read these folders, so the group adm is not enough.
# The default entry covers the files that a rotation creates.
allow_reading_logs() {
  for folder in /var/log/nginx /var/log/httpd /var/log/apache2; do
    [ -d "$folder" ] || continue
    acl=u:$name:rX,d:u:$name:rX
    setfacl -R -P -m "$acl" "$folder/" 2>/dev/null ||
      say "may be unable to read $folder. Install the package acl, then run: setfacl -R -m $acl $folder" >&2
  done
}

after_install() {
  add_user
  mkdir -p "$root/etc/nginxpulse" "$root/var/lib"
  # The unit does not start without the file behind its credential. Empty, it leaves the key to the config.
  [ -e "$root$key_file" ] || (umask 077 && : >"$root$key_file")
  # systemd would make this folder at the first start, but a -check comes before that.
  if [ ! -e "$root$state" ]; then
    mkdir -m 700 "$root$state"
    chown "$(entry passwd "$name" | cut -d: -f3,4)" "$root$state"
  fi
  take_over
  tell_systemd daemon-reload
  tell_systemd try-restart "$name.service"
  [ -e "$root/etc/nginxpulse/${name#nginxpulse-}.json" ] ||
    say "it has no config yet: see /usr/share/doc/$name/README.md"
}

before_removal() {
  for prefix in /usr/local "$(prefix_in "$etc_unit.replaced")"; do
    if [ -n "$prefix" ] && [ "$(readlink "$root$prefix/bin/$name")" = "$binary" ]; then rm "$root$prefix/bin/$name"; fi
  done
  # install.sh was run after the package was installed, so the service is no longer the package's.
  [ ! -f "$root$local_unit" ] || return 0
  tell_systemd stop "$name.service"
  rm -f "$root"/etc/systemd/system/*.wants/"$name.service" "$root"/etc/systemd/system/*.requires/"$name.service"
}

after_removal() {
  tell_systemd daemon-reload
}

# Only what is still empty goes. Without its checkpoints an agent sends old files again, and without its config a
# collector applies the default retention to its store. The user stays, because it owns those files.
after_purge() {
  [ -s "$root$key_file" ] || [ -f "$root$local_unit" ] || rm -f "$root$key_file"
  rmdir "$root$state" "$root/etc/nginxpulse" 2>/dev/null || true
  for path in "/etc/nginxpulse/${name#nginxpulse-}.json" "$key_file" "$state"; do
    [ ! -e "$root$path" ] || say "kept $path. Delete it yourself if you no longer need it."
  done
}
