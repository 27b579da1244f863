fn main() -> std::process::ExitCode {
    segue::segued_main()
}
