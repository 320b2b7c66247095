// The scripts inside the guest. They run commands for the host, over one serial port, in lines of text:
//
//   to the guest     JOB run COMMAND | JOB input DATA (none ends the input) | JOB signal NAME
//   from the guest   JOB more (ready for input) | JOB stdout DATA | JOB stderr DATA | JOB exit STATUS
//
// COMMAND and DATA are in base64.

/** The data in one line. It must fit the 4096 bytes that a pipe takes in one piece, since all jobs share one. */
export const CHUNK = 3000;

const INIT = `#!/bin/sh
export PATH=/sbin:/bin HOME=/
/bin/busybox --install -s /bin
mkdir -p /proc /sys /dev /tmp /run /var/run /jobs
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
for module in /modules/*; do insmod "$module" || exit; done
until set -- /dev/vport*p1 && [ -e "$1" ]; do sleep 0.1; done
mkfifo /jobs/replies
exec 3<>"$1" 4<>/jobs/replies
cat <&4 >&3 &
while read -r job verb data <&3; do
  case $verb in
    # The second setsid forks. A job started with "&" would ignore SIGINT.
    run) mkdir "/jobs/$job" && setsid setsid /job "$job" "$data" 3<&- ;;
    input) [ -p "/jobs/$job/lines" ] && echo "$data" 1<>"/jobs/$job/lines" ;;
    signal) { : >"/jobs/$job/signalled" && read -r pid <"/jobs/$job/pid" && kill -s "$data" -- "-$pid"; } 2>/dev/null ;;
  esac
done
`;

const JOB = `#!/bin/sh
job=$1
cd "/jobs/$job"
mkfifo lines stdin stdout stderr
while echo "$job more" >&4 && read -r data && [ "$data" ] && echo "$data" | base64 -d; do :; done <>lines >stdin &
feeder=$!
for stream in stdout stderr; do
  while data=$(dd bs=${CHUNK} count=1 2>/dev/null | base64 -w 0) && [ "$data" ]; do
    echo "$job $stream $data" >&4
  done <$stream &
done
command=$(echo "$2" | base64 -d)
(exec setsid sh -c 'echo $$ >pid; [ ! -e signalled ] || exit 130; cd /; eval "$1"' sh "$command" <stdin >stdout 2>stderr 4>&-)
status=$?
kill $feeder 2>/dev/null
wait
echo "$job exit $status" >&4
rm -r "/jobs/$job"
`;

export const AGENT_FILES: Readonly<Record<string, string>> = { '/init': INIT, '/job': JOB };
