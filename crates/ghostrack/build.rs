//! Rebuilds when a file of the panel is added or changed, which `include_dir!` cannot notice.

fn main() {
    println!("cargo::rerun-if-changed=../../panel");
}
