#!/usr/bin/env bash
# Checks on a real Slurm that a job array gives the same statuses as one local run,
# that a task which is submitted again keeps its shard, and that the tasks on a
# node share its memory.
#
#     scripts/test-slurm.sh [PROBLEMS [FLAG...]]
#
# With no PROBLEMS it generates some. The flags go to the array and the local run. It needs root
# and Debian's slurmctld, slurmd, slurm-client and munge. It starts a cluster of
# its own on loopback, keeps all state in a temporary directory, and stops its
# daemons when it ends. SLURM_TEST_PORT moves its two ports from 16817.
set -euo pipefail

fail() {
	echo "test-slurm: $*" >&2
	exit 1
}

for tool in go munged mungekey slurmctld slurmd sbatch srun scancel sinfo; do
	command -v "$tool" >/dev/null || fail "$tool is missing; install Go, slurmctld, slurmd, slurm-client and munge"
done
[ "$(id -u)" = 0 ] || fail "slurmd must run as root"

root=$(cd "$(dirname "$0")/.." && pwd)
problems=${1:+$(realpath "$1")}
flags=("${@:2}")
host=$(hostname -s)
port=${SLURM_TEST_PORT:-16817}
task_mebibytes=1000

# Settings that belong to a real cluster must not reach this one, nor the reverse.
unset "${!SLURM_@}" "${!SBATCH_@}" JOB_COMPLETION_INDEX
work=$(mktemp -d)
export SLURM_CONF=$work/slurm.conf PATH=$work/bin:$PATH
daemons=()

clean_up() {
	local status=$?
	if [ "$status" != 0 ]; then
		tail -n 20 "$work"/*.log >&2 || true
	fi
	if [ "${#daemons[@]}" != 0 ]; then
		timeout 10 scancel --user=root 2>/dev/null || true
		kill "${daemons[@]}" 2>/dev/null || true
		wait
	fi
	rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 1' INT TERM

# await waits up to a minute for a command to succeed.
await() {
	local deadline=$((SECONDS + 60))
	until "$@"; do
		[ "$SECONDS" -lt "$deadline" ] || fail "gave up waiting for: $*"
		sleep 0.2
	done
}

node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }

start_cluster() {
	chmod 755 "$work" # munged insists that its socket can be reached.
	mkdir "$work/state" "$work/spool"
	# The node claims three cores, so that the tasks run side by side on any machine.
	cat >"$SLURM_CONF" <<-EOF
		ClusterName=sparselcp
		SlurmctldHost=$host(127.0.0.1)
		SlurmctldPort=$port
		SlurmdPort=$((port + 1))
		CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
		SlurmUser=root
		AuthType=auth/munge
		AuthInfo=socket=$work/munge.socket
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		MpiDefault=none
		MailProg=/bin/true
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU_Memory
		SchedulerParameters=batch_sched_delay=0,sched_interval=1
		SlurmdParameters=config_overrides
		StateSaveLocation=$work/state
		SlurmdSpoolDir=$work/spool
		SlurmctldPidFile=$work/slurmctld.pid
		SlurmdPidFile=$work/slurmd.pid
		NodeName=$host NodeAddr=127.0.0.1 CPUs=3 RealMemory=$((3 * task_mebibytes))
		PartitionName=test Nodes=$host Default=YES State=UP
	EOF
	mungekey --create --keyfile="$work/munge.key"
	munged --foreground --socket="$work/munge.socket" --key-file="$work/munge.key" \
		--pid-file="$work/munged.pid" --seed-file="$work/munge.seed" >"$work/munged.log" 2>&1 &
	daemons+=($!)
	await test -S "$work/munge.socket"
	slurmctld -D >"$work/slurmctld.log" 2>&1 &
	daemons+=($!)
	slurmd -D -N "$host" >"$work/slurmd.log" 2>&1 &
	daemons+=($!)
	await node_is_idle
}

# unsolved_is_fine runs a command whose exit code 1 says only that some problem has no answer.
unsolved_is_fine() { "$@" || [ $? = 1 ]; }

# statuses keeps the name and the status of each line of JSON.
statuses() { sed -E 's/^\{"name":(".*"),"n":.*,"status":"([a-z0-9_]+)".*/\1 \2/' | sort; }

go build -C "$root" -o "$work/bin/sparselcp" ./cmd/sparselcp
cd "$work"
if [ -z "$problems" ]; then
	problems=$work/problems
	for family in sufficient obstacle2d convection2d infeasible; do
		for seed in 1 2 3; do
			sparselcp generate "$family" 30 --seed "$seed" --out "$problems/$family/seed$seed" >/dev/null
		done
	done
fi

start_cluster
unsolved_is_fine sbatch --wait --array=1-3 --cpus-per-task=1 --mem="${task_mebibytes}M" \
	"$root/scripts/batch.sbatch" "$problems" --out array "${flags[@]}"
for task in 1 2 3; do
	# The default limit is nine tenths of the allocation.
	grep -E "^shard $task/3: .* on 1 thread in $((task_mebibytes * 9 / 10)) MiB" sparselcp-*-"$task".log ||
		fail "task $task did not take its shard, cores and memory from Slurm"
done
unsolved_is_fine sparselcp batch --gather --out array --json | statuses >array.txt
unsolved_is_fine sparselcp batch "$problems" --out local --json --quiet "${flags[@]}" | statuses >local.txt

[ -s local.txt ] || fail "the local run gave no rows"
diff local.txt array.txt || fail "the array and the local run disagree"
echo "ok: the array and the local run agree on $(wc -l <local.txt) problems"

for seed in 1 2 3 4; do
	sparselcp generate sufficient 10 --seed "$seed" --out "four/p$seed" --quiet
done

# submit runs an array on the four small problems, one for each shard.
submit() {
	sbatch --wait --quiet --array="$1" --cpus-per-task=1 --mem=200M "$root/scripts/batch.sbatch" four "${@:2}"
}

for array in 2-8:2 10-40:10 1,3,5,7 0-10:3; do
	submit "$array" --out "$array" || fail "the array $array failed"
	sparselcp batch --gather --out "$array" --quiet || fail "the array $array does not cover the batch"
	rm -r "${array:?}/p2"
	task=$(unsolved_is_fine sparselcp batch --gather --out "$array" --quiet 2>&1 | sed -nE 's/^p2: .*task ([0-9]+)\)$/\1/p')
	submit "$task" --out "$array" --shards 4 || fail "task $task of $array could not be submitted again"
	sparselcp batch --gather --out "$array" --quiet || fail "task $task of $array took another shard the second time"
	echo "ok: the array $array covers the batch, and task $task keeps its shard"
done

# shares runs a script as a job, and wants so many runs to have one thread and so many MiB each.
shares() {
	local runs=$1 mebibytes=$2 script=$3
	shift 3
	sbatch --wait --quiet --output=shares.log "$@" --wrap "$script sparselcp batch four --out shares"
	[ "$(grep -c "on 1 thread in $mebibytes MiB" shares.log)" = "$runs" ] || fail "$script $*: want $runs runs in $mebibytes MiB each"
	echo "ok: ${script:-no srun} under $*: $runs x $mebibytes MiB"
}
shares 3 270 srun --ntasks=3 --mem=900M
shares 3 270 srun --ntasks=3 --mem-per-cpu=300M
shares 1 270 "" --ntasks=3 --cpus-per-task=1 --mem=900M
