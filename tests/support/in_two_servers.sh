#!/bin/sh
# usage: in_two_servers.sh OCTAVE CODE M_FOLDER OCT_FOLDER
# Runs code in Octave, with madg from those folders, beside two servers of the
# package parallel at 10.0.0.2 and 10.0.0.3. All three have network namespaces
# of their own, with no link to any other network. They share a process
# namespace, so all end with that Octave, or after a minute.
set -eu

if [ -z "${MADG_INSIDE:-}" ]; then
  export MADG_INSIDE="madg-test-$$"
  # The servers keep their process numbers and logs under their host names.
  trap 'rm -f /tmp/.octave-"$MADG_INSIDE"-* /tmp/octave_error*"$MADG_INSIDE"-*' EXIT
  timeout -s KILL 60 unshare --net --mount --pid --mount-proc --fork \
    --kill-child sh "$0" "$@"
  exit
fi

mount -t tmpfs none /run # for the names of the namespaces
# A server looks up the names of its peers, and there is no name service here.
for k in 1 2 3; do echo "10.0.0.$k $MADG_INSIDE-$k"; done >/run/hosts
chmod a+r /run/hosts
mount --bind /run/hosts /etc/hosts
ip link set lo up
ip link add hub type bridge
ip address add 10.0.0.1/24 dev hub
ip link set hub up
for k in 2 3; do
  ip netns add "server$k"
  ip link add "port$k" type veth peer name wire netns "server$k"
  ip link set "port$k" master hub up
  ip -n "server$k" address add "10.0.0.$k/24" dev wire
  ip -n "server$k" link set wire up
  ip -n "server$k" link set lo up
done

# A server must not be root, so it needs a copy that anyone can read.
cp -RL "$3" /run/madg
cp "$4"/__madg*.oct /run/madg
chmod -R a+rX /run/madg
cd /run
# This is what pserver (struct ("use_tls", false)) is to run. In version 4.0.1 it
# rejects that argument, and Debian's build has no TLS.
server=/usr/libexec/octave-pserver
[ -x "$server" ] || server=$("$1" --norc --no-history --quiet --eval \
  "pkg load parallel; disp (fileparts (which ('pserver')))")/bin/octave-pserver
for k in 2 3; do
  # shellcheck disable=SC2016 # the inner shell expands them
  ip netns exec "server$k" unshare --uts sh -c \
    'echo "$1" >/proc/sys/kernel/hostname && shift && exec "$@"' \
    sh "$MADG_INSIDE-$k" setpriv --reuid=65534 --regid=65534 --clear-groups \
    env HOME=/run "$server" --octave-binary="$1" --no-auth
  until ip netns exec "server$k" ss -Hltn | grep -q :12502; do sleep 0.1; done
done
"$1" --norc --no-history --quiet --path /run/madg --eval "$2"
