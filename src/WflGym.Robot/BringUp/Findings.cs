namespace WflGym.Robot.BringUp;

/// <summary>What a check has found. A null finding is none, so that a rule's verdict can be passed as it is.</summary>
internal sealed class Findings
{
    private readonly List<string> _problems = [];
    private readonly List<string> _warnings = [];

    /// <summary>What must be mended, each with how.</summary>
    public IReadOnlyList<string> Problems => _problems;

    /// <summary>What works, but is worth mending.</summary>
    public IReadOnlyList<string> Warnings => _warnings;

    public void AddProblem(string? finding) => Add(_problems, finding);

    public void AddWarning(string? finding) => Add(_warnings, finding);

    private static void Add(List<string> findings, string? finding)
    {
        if (finding is not null)
        {
            findings.Add(finding);
        }
    }
}
