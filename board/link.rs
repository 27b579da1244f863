//! The build script: has the release build of `segued` laid out by `segued.ld`.

fn main() {
    println!("cargo::rerun-if-changed=board/segued.ld");
    if std::env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        println!("cargo::rustc-link-arg-bin=segued=-T{}/board/segued.ld", env!("CARGO_MANIFEST_DIR"));
    }
}
