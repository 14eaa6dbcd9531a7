# shellcheck shell=bash
# shellcheck disable=SC2154 # hosts.sh sets `work`.
# Slurm with its controller on `head` and three nodes, and the tests that run on it.

start_munge() {
    on "$1" mkdir /run/munge
    on "$1" munged --key-file="$work/munge.key" --log-file="$work/$1/munge.log" \
        --seed-file=/run/munge/seed --pid-file=/run/munge/pid
}

start_node() {
    boot "$1"
    start_munge "$1"
    mkdir -p "$work/$1/spool"
    start "$1" "$1/slurmd" slurmd -D -b
    wait_until "Slurm to take $1 in" node_is "$1" 'idle|mixed|allocated'
}

start_slurm() {
    local node
    [ -z "${SLURM_CONF:-}" ] || [ "$SLURM_CONF" != "$work/slurm.conf" ] || return 0
    install_packages munge slurmctld slurmd slurm-client
    head -c 128 /dev/urandom | install -m 600 /dev/stdin "$work/munge.key"
    export SLURM_CONF=$work/slurm.conf
    # All nodes see one load average, so only their numbers of processors make n1 easy to overload.
    cat >"$SLURM_CONF" <<END
ClusterName=drc
SlurmctldHost=head
SlurmUser=root
StateSaveLocation=$work/head/slurm
SlurmdSpoolDir=$work/%n/spool
SlurmctldPidFile=/run/slurmctld.pid
SlurmdPidFile=/run/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=2
SlurmdTimeout=15
ReturnToService=2
NodeName=n1 CPUs=2 RealMemory=4000 Features=model,small
NodeName=n[2-3] CPUs=256 RealMemory=4000 Features=model
PartitionName=all Nodes=ALL Default=YES
END
    # No plugin here uses cgroups, but slurmd refuses to start if it has to look for them.
    echo CgroupPlugin=cgroup/v1 >"$work/cgroup.conf"
    start_munge head
    start head head/slurmctld slurmctld -D
    for node in n1 n2 n3; do
        start_node $node
    done
}

node_is() {
    [[ $(on head sinfo --noheader --Node --nodes="$1" --format=%T) =~ ^($2)$ ]]
}

# The names of the jobs in the queue, or of those on one node.
jobs_of() {
    on head squeue --noheader ${1:+--nodelist="$1"} --format=%j
}

has_no_jobs() {
    local names
    names=$(jobs_of "") && [ -z "$names" ]
}

# has_another_job NAME JOB
has_another_job() {
    local job
    job=$(on head squeue --noheader --name="phold.$1" --format=%i) && [[ -n $job && $job != *"$2"* ]]
}

# status NAME FIELD
status() {
    on head drc status --json |
        jq -er --arg name "$1" ".federates[] | select(.name == \$name and .drc == \"running\") | .status.$2"
}

is_past() {
    local name
    for name in phold0 phold1 phold2; do
        status $name "time > $1" || return
    done
}

# Waits until every federate's DRC answers and its logical time has moved on.
expect_progress() {
    local time
    wait_until "every federate to run" is_past 0
    time=$(status phold0 time)
    wait_until "time to pass $time" is_past "$time + 2048"
}

has_left() {
    local node
    node=$(status "$1" node) && [ "$node" != "$2" ]
}

place() {
    [[ $(jobs_of "$2") == *"phold.$1"* ]] || on head drc migrate "$1" --to "$2" >/dev/null
    [ "$1" = rti ] || [ "$(status "$1" node)" = "$2" ] || fail "$1 is not on $2"
}

# Whether a host has no process of drc or of the model.
is_clear() {
    ! on "$1" pgrep -x 'drc|phold'
}

test_refusals() {
    local pid
    pid=$(status phold1 pid)
    refused "no node \`n9\`" drc migrate phold1 --to n9
    refused "on n2 already" drc migrate phold1 --to n2
    refused "did you mean" drc migrate fold1 --to n3
    refused "Slurm would not run it on n1" drc migrate phold2 --to n1
    on n3 mount --bind /dev/null "$work/model/phold"
    refused "could not start on n3" drc migrate phold1 --to n3
    on n3 umount "$work/model/phold"
    [ "$(status phold1 node) $(status phold1 pid)" = "n2 $pid" ] || fail "a refused move disturbed phold1"
    ok "moves to a wrong node, to one too small and to one without the program are refused"
}

test_slurm() {
    local end=500 run=(drc run model --on slurm) job
    start_slurm
    federation $end 'needs = { features = ["gpu"] }'
    refused "would not run \`phold0\`" "${run[@]}"
    federation $end 'needs = { memory = "1TiB" }'
    refused "would not run \`phold0\`" "${run[@]}"
    { has_no_jobs && [ ! -e "$work/drc-state" ]; } || fail "a refused run left something behind"
    ok "needs that no node meets are refused"

    federation $end 'needs = { cpus = 1, memory = "200MiB", features = ["model"] }'
    sed -i '$s/cpus = 1/cpus = 3/' "$work/model/federation.toml"
    # The pace keeps the run going through every fault.
    start head run "${run[@]}" --pace 1500
    expect_progress
    place phold1 n2
    place phold2 n3
    place phold0 n1
    place rti n1
    expect_progress
    ! grep -q crashed "$work/run.log" || fail "a move was not live"
    ok "the federation runs, its federates migrate live, and drc status reaches across nodes"
    test_refusals

    power_off n1
    wait_until "phold0 to leave n1" has_left phold0 n1
    expect_progress
    start_node n1
    ok "n1 died with the RTI and phold0, which go on elsewhere"

    wire n2 down
    wait_until "phold1 to leave n2" has_left phold1 n2
    wait_until "the DRCs on n2 to see that they are replaced" grep -r "a later DRC" "$work"/drc-state/slurm/job-output/phold1.*
    wire n2 up
    # By itself, Slurm looks at a node that it has given up only now and then.
    on head scontrol update NodeName=n2 State=RESUME
    wait_until "n2 to return" node_is n2 'idle|mixed|allocated'
    wait_until "n2 to be clear" is_clear n2
    expect_progress
    ok "n2 was cut off and healed; phold1 goes on elsewhere, and its old DRC has ended itself"

    [[ $(jobs_of n3) == *phold.phold2* ]] || fail "there is nothing to move off n3"
    on head scontrol update NodeName=n3 State=DRAIN Reason=test
    wait_until "n3 to be drained" node_is n3 drained
    expect_progress
    on head scontrol update NodeName=n3 State=RESUME
    wait_until "n3 to return" node_is n3 idle
    ok "n3 was drained, and its federates go on elsewhere"

    start head run-move drc migrate phold1 --to n3
    wait_until "the new DRC" on n3 pgrep -x drc
    power_off n3
    expect_progress
    wait_until "the move to be answered" test -s "$work/run-move.status"
    start_node n3
    ok "n3 died while phold1 was moving there, and phold1 goes on"

    job=$(on head squeue --noheader --name=phold.phold2 --format=%i)
    on head scancel "$job"
    wait_until "the launcher to notice" grep "job $job of .phold2. was cancelled" "$work/run.log"
    expect_progress
    ok "a job that Slurm takes back is submitted again"

    job=$(on head squeue --noheader --name=phold.phold1 --format=%i)
    on head scancel --full --signal=TERM "$job"
    wait_until "another job for phold1" has_another_job phold1 "$job"
    expect_progress
    ok "an eviction that signals every process of a job is recovered"

    on head drc stop >/dev/null
    expect_status run 75
    wait_until "the jobs of the stopped run to go" has_no_jobs
    start head run "${run[@]}" --pace 1500
    expect_progress
    ok "drc stop leaves no job, and the same command carries on"

    mv "$work/model/phold" "$work/model/phold.away"
    install /bin/false "$work/model/phold"
    on head drc kill phold1 >/dev/null
    expect_status run 70
    wait_until "the jobs of the kept run to go" has_no_jobs
    mv "$work/model/phold.away" "$work/model/phold"
    start head run "${run[@]}" --pace 1500
    expect_progress
    ok "a DRC that gives up stops the run, which carries on once the cause is mended"

    on head kill -KILL "$(<"$work/run.pid")"
    wait_until "the jobs of the killed launcher to go" has_no_jobs
    start head run "${run[@]}"
    expect_status run 0
    grep -q "carrying on" "$work/run.log" || fail "the run began again"
    ok "a killed launcher leaves no job, and the same command carries on"

    expect_sequential $end "$work"/drc-state/out/phold?.txt
    wait_until "the queue to be empty" has_no_jobs
    ok "the result equals the sequential one"
}

test_balance() {
    start_slurm
    federation 1000000 'needs = { features = ["model"] }' 5000
    start head run-balance drc run model --on slurm --fresh --balance
    expect_progress
    [[ $(jobs_of n1) != *phold.phold[12]* ]] || { place phold1 n2 && place phold2 n2; }
    start n1 n1/load timeout 300 nice -n 19 sh -c 'yes | sha1sum & yes | sha1sum & yes | sha1sum'
    grep -q "overloaded" "$work/run-balance.log" || place phold0 n1
    wait_until "the move" grep "moving .phold0. to n[23], since it holds time back" "$work/run-balance.log"
    wait_until "phold0 to leave n1" has_left phold0 n1
    on n1 kill "$(<"$work/n1/load.pid")"
    expect_progress
    ok "--balance moved the slow federate off the overloaded node"

    on head kill -INT "$(<"$work/run-balance.pid")"
    expect_status run-balance 130
    wait_until "the queue to be empty" has_no_jobs
    ok "an interrupted run leaves no job"
}
