namespace WflGym.Cli.Gym;

/// <summary>What the exit status of the Python host means.</summary>
internal static class ExitStatus
{
    private const int Failure = 1;
    private const int BadInput = 2;
    private const int MissingDependency = 3;

    // 128 plus the number of the signal.
    private const int Aborted = 134;
    private const int Killed = 137;
    private const int SegmentationFault = 139;

    // Windows: a crash, and the stand-in for Python that only opens the Microsoft Store.
    private const int AccessViolation = unchecked((int)0xC0000005);
    private const int NotInstalled = 9009;

    /// <summary>Null for a status that the host does not choose itself.</summary>
    public static ErrorReason? ReasonFor(int status) =>
        status switch
        {
            Failure => ErrorReason.Internal,
            BadInput => ErrorReason.InvalidArgument,
            MissingDependency => ErrorReason.MissingDependency,
            _ => null,
        };

    public static string Describe(int status)
    {
        string advice = status switch
        {
            Killed => "It was killed; check whether the machine ran out of memory",
            Aborted or SegmentationFault or AccessViolation => "Native code crashed; PYTHONFAULTHANDLER=1 shows where",
            NotInstalled => $"Install Python, or name yours in {Interpreter.Setting}",
            _ => "Anything that it printed is above",
        };
        return Invariant($"with status {status}. {advice}");
    }
}
