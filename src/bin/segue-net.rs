fn main() -> std::process::ExitCode {
    segue::segue_net_main()
}
