# Steps in the foreground, and jobs that go on beside them. Needs $work, a folder for the logs.

declare -A jobs_running

step() { printf '\n== %s (%d s)\n' "$1" "$SECONDS"; }

# start NAME COMMAND... runs it in a process group of its own, on what the steps leave of the CPUs.
start() {
  set -m
  (
    renice -n 10 -p "$BASHPID" >/dev/null
    export TMPDIR=$work # A job that is stopped cannot clear up after itself.
    TIMEFORMAT='%0R s, with %0U + %0S s of processor time'
    time "${@:2}"
  ) >"$work/$1.log" 2>&1 </dev/null &
  jobs_running[$1]=$!
  set +m
}

# finish NAME waits for that job, and fails with the end of its log if the job did.
finish() {
  local status=0
  wait "${jobs_running[$1]}" || status=$?
  unset "jobs_running[$1]"
  if ((status != 0)); then
    tail -n 80 "$work/$1.log"
    return "$status"
  fi
  echo "The job '$1' took $(tail -n 1 "$work/$1.log")."
}

stop_jobs() {
  local group
  for group in "${jobs_running[@]}"; do kill -- "-$group" 2>/dev/null || true; done
  wait
}
