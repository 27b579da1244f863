fn main() -> std::process::ExitCode {
    segue::segue_main()
}
