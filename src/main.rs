fn main() -> std::process::ExitCode {
    axiloom::main()
}
