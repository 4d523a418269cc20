//! Describes the machine that the figures come from.

use std::env::consts::{ARCH, OS};
use std::fs::read_to_string;
use std::process::Command;

use super::Table;

/// What the system tells of itself. Beyond Linux that is little.
pub fn describe() -> Table {
    let cores = std::thread::available_parallelism().ok();
    let facts = [
        ("processor", field("/proc/cpuinfo", "model name")),
        ("cores", cores.map(|cores| cores.to_string())),
        (
            "virtual machine",
            field("/proc/cpuinfo", "flags").map(|flags| is_virtual(&flags)),
        ),
        ("caches", caches()),
        ("memory", memory()),
        ("system", Some(format!("{OS} on {ARCH}"))),
        ("transparent huge pages", huge_pages()),
        ("compiler", compiler()),
    ];
    let mut table = Table::new("The figures come from:", &["part", "value"], &[]);
    for (name, value) in facts {
        if let Some(value) = value {
            table.push([name.to_owned(), value]);
        }
    }
    table
}

fn field(file: &str, name: &str) -> Option<String> {
    let text = read_to_string(file).ok()?;
    let (_, value) = text
        .lines()
        .filter_map(|line| line.split_once(':'))
        .find(|(key, _)| key.trim() == name)?;
    Some(value.trim().to_owned())
}

fn is_virtual(flags: &str) -> String {
    if flags.contains("hypervisor") {
        "yes"
    } else {
        "no"
    }
    .to_owned()
}

fn caches() -> Option<String> {
    let cache = |index| {
        let read = |name| {
            read_to_string(format!(
                "/sys/devices/system/cpu/cpu0/cache/index{index}/{name}"
            ))
            .ok()
        };
        let holds_data = read("type")?.trim() != "Instruction";
        holds_data.then_some(format!(
            "L{} {}iB",
            read("level")?.trim(),
            read("size")?.trim().replace('K', " K")
        ))
    };
    let caches: Vec<String> = (0..5).filter_map(cache).collect();
    (!caches.is_empty()).then(|| caches.join(", "))
}

fn memory() -> Option<String> {
    let kibibytes: f64 = field("/proc/meminfo", "MemTotal")?
        .strip_suffix(" kB")?
        .parse()
        .ok()?;
    Some(format!("{:.0} GiB", kibibytes / f64::from(1 << 20)))
}

fn huge_pages() -> Option<String> {
    let modes = read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").ok()?;
    Some(modes.split(['[', ']']).nth(1)?.to_owned())
}

fn compiler() -> Option<String> {
    let output = Command::new("rustc").arg("--version").output().ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}
