//! `cpu_seconds` and `setup_seconds`. They are compared with other clocks of the same work, so a slow or
//! busy machine changes nothing.

use seldom::{Example, Settings};
use serde_json::Value;

use crate::shell::{Shell, assert_digits};

const LINE: &str = "seldom estimate queue.prism queue.props --property fills --engine mc";

/// The processor time in all, and that of the runs alone.
fn times(result: &Value) -> (f64, f64) {
    let [all, setup] = ["cpu_seconds", "setup_seconds"].map(|it| result[it].as_f64().unwrap());
    assert!(0.0 < setup && setup <= all, "{result}");
    (all, all - setup)
}

#[test]
fn the_time_is_that_of_all_threads_as_the_system_counts_it() {
    let shell = Shell::new();
    let work = format!("{LINE} --runs 3000000 --threads 3 --time-limit 1h --format json");
    let ran = shell.run(&format!("LC_ALL=C; TIMEFORMAT='%U %S'; time {work}")).expect(0);
    let process: f64 = ran.err.split_whitespace().map(|it| it.parse::<f64>().unwrap()).sum();
    let (all, runs) = times(&ran.json()[0]);
    assert!(0.7 * process < runs && all < process + 0.01, "{runs} and {all} of {process}");
}

#[test]
fn estimates_in_one_process_do_not_count_each_other() {
    let model = Example::named("tandem").unwrap().load(&[("C", "3")]).unwrap();
    let property = model.property("transient").unwrap();
    let mut settings = Settings::default();
    (settings.engine, settings.runs) = ("mc".parse().unwrap(), Some(200_000));
    let process = cpu_time::ProcessTime::now();
    let sum: f64 = std::thread::scope(|scope| {
        let all = [(); 4].map(|()| scope.spawn(|| model.estimate(&property, &settings).unwrap()));
        all.map(|it| it.join().unwrap().cpu_seconds).iter().sum()
    });
    assert!(0.0 < sum && sum < process.elapsed().as_secs_f64() + 0.01, "{sum}");
}

#[test]
fn shards_add_up() {
    let shell = Shell::new();
    let shards = [1, 2].map(|shard| {
        let line = format!("{LINE} --runs 50000 --shard {shard}/2 | tee {shard}.json");
        shell.run(&line).expect(0).json().remove(0)
    });
    let merged = &shell.results("seldom merge 1.json 2.json")[0];
    for field in ["cpu_seconds", "setup_seconds"] {
        assert_digits(merged, field, shards.iter().map(|it| it[field].as_f64().unwrap()).sum(), 12);
    }
}

#[test]
fn a_resumed_checkpoint_goes_on_from_the_time_that_it_holds() {
    let shell = Shell::new();
    let line = format!("{LINE} --rel-error 0.3 --checkpoint c");
    shell.results(&line);
    let mut stored: Value = serde_json::from_str(&shell.read("c")).unwrap();
    let entry = stored["properties"].as_object_mut().unwrap().values_mut().next().unwrap();
    let [all, runs] = [&*entry, &entry["sampled"]].map(|it| it["cpu_seconds"].as_f64().unwrap());
    assert!(0.0 < runs && runs < all);
    (entry["cpu_seconds"], entry["sampled"]["cpu_seconds"]) = (3000.into(), 2000.into());
    shell.write("c", stored.to_string());
    for _attempt in 0..2 {
        let (all, runs) = times(&shell.results(&line.replace("0.3", "0.2"))[0]);
        assert!(
            (3000.0..3500.0).contains(&all) && (2000.0..2500.0).contains(&runs),
            "{all} {runs}"
        );
    }
}
