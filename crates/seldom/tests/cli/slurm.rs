//! `scripts/slurm-estimate` and `slurm-compare`, with stand-ins for Slurm that run each job at once.

use crate::compare::CASE;
use crate::shell::{Shell, assert_digits};

/// Runs the tasks of a job in turn. Like a cluster with a `MaxArraySize` of 3, it refuses an index
/// above 2. The job whose name is `$LOST` never starts.
const SBATCH: &str = r#"#!/bin/bash
last=1
while [[ $1 == --* ]]; do
  case $1 in
    --array=*) last=${1##*-} ;;
    --cpus-per-task=*) export SLURM_CPUS_PER_TASK=${1#*=} ;;
    --job-name=*) name=${1#*=} ;;
    --output=*) log=${1#*=} ;;
    --dependency=*) dependency=" ${1#*=}" ;;
  esac
  shift
done
((last < 3)) || exit 1
echo "$name $last $SLURM_CPUS_PER_TASK$dependency" >>jobs
for task in $(seq "$last"); do
  [[ $name == "$LOST" ]] || SLURM_ARRAY_TASK_ID=$task "$@" >>"${log//%a/$task}" 2>&1
done
echo "$(wc -l <jobs);cluster"
"#;

const ESTIMATE: &str = "queue.prism queue.props --property fills --runs 3000";

fn cluster() -> Shell {
    let shell = Shell::new();
    shell.write("sbatch", SBATCH);
    shell.write("scontrol", "#!/bin/bash\necho 'MaxArraySize            = 3'\n");
    shell.run("chmod +x sbatch scontrol").expect(0);
    shell
}

fn submit(shards: u32, options: &str) -> String {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/slurm-estimate");
    format!("PATH=$PWD:$PATH '{script}' work {shards} {ESTIMATE} {options}")
}

#[test]
fn more_shards_than_one_array_holds_give_the_result_of_one_machine() {
    let shell = cluster();
    shell.run(&submit(3, "--threads 2")).expect(0);
    let jobs = "seldom-setup 1 2\nseldom-estimate 2 2 afterany:1\nseldom-estimate 1 2 afterany:1\n\
                seldom-merge 1 2 afterany:2:3\n";
    assert_eq!(shell.read("jobs"), jobs);
    let merged = serde_json::from_str(&shell.read("work/result.json")).unwrap();
    let single = shell.results(&format!("seldom estimate {ESTIMATE}")).remove(0);
    for field in ["estimate", "upper", "runs"] {
        assert_digits(&merged, field, single[field].as_f64().unwrap(), 12);
    }
    assert!(single["pilot_events"] != 0 && merged["pilot_events"] == 0, "a shard has tuned again");
}

#[test]
fn a_used_folder_never_gives_an_old_result() {
    let shell = cluster();
    shell.run(&submit(1, "--const K=8")).expect(0);
    let result = shell.read("work/result.json");
    shell.refuses(&submit(1, "--const K=10"), &["K=8", "K=10", "give a new folder"]);
    shell.refuses(&submit(2, "--const K=8"), &["2 shards", "give a new folder"]);
    let model = shell.read("queue.prism");
    shell.write("queue.prism", model.replace("-> 2", "-> 3"));
    shell.refuses(&submit(1, "--const K=8"), &["queue.prism", "give a new folder"]);
    shell.write("queue.prism", model);
    assert_eq!(shell.read("work/result.json"), result);

    // Not even where the folder does not say what it is for, and no task replaces the old shards.
    shell.run(&format!("rm work/request; LOST=seldom-estimate {}", submit(1, ""))).expect(0);
    assert!(!shell.path("work/result.json").exists());
    assert_eq!(shell.read("work/result.json.old"), result);
}

#[test]
fn the_same_command_finishes_what_is_missing() {
    let shell = cluster();
    shell.run(&format!("LOST=seldom-merge {}", submit(2, ""))).expect(0);
    shell.run(&submit(2, "--threads=2")).expect(0);
    assert!(shell.read("work/result.json").contains(r#""runs":3000"#));
    assert_eq!(shell.read("jobs").matches("seldom-setup").count(), 1);
}

#[test]
fn a_given_set_up_is_used_and_a_result_in_doubt_is_kept() {
    let shell = cluster();
    let no_hit = "--const K=40 --engine mc";
    shell.run(&format!("seldom estimate {ESTIMATE} {no_hit} --save-setup mine")).expect(3);
    shell.run(&submit(2, &format!("{no_hit} --setup mine"))).expect(0);
    assert!(!shell.read("jobs").contains("seldom-setup"));
    assert!(shell.read("work/result.json").contains(r#""converged":false"#));
}

#[test]
fn options_that_would_fail_every_task_are_refused_at_once() {
    let shell = cluster();
    for option in ["--shard 1/2", "--checkpoint=mine", "--format csv", "--plot all.svg"] {
        shell.refuses(&submit(2, option), &["leave it out"]);
    }
    shell.refuses(&submit(2, "--threads many"), &["whole number", "many"]);
    assert!(!shell.path("jobs").exists());
}

#[test]
fn the_shards_of_a_study_leave_nothing_for_its_last_job_but_the_report() {
    let shell = cluster();
    shell.write("study.toml", format!("seeds = 5{CASE}[[method]]\nname = 'mc'\nengine = 'mc'"));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/slurm-compare");
    shell.run(&format!("PATH=$PWD:$PATH '{script}' work 3 study.toml")).expect(0);
    assert!(shell.read("work/merge.log").starts_with("0 estimates to compute, 5 found"));
    assert!(shell.read("work/summary.csv").contains("queue,mc,5,5,"));
}
