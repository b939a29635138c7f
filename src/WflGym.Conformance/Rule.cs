namespace WflGym.Conformance;

internal enum Verdict
{
    Kept,
    Broken,
    NotChecked,
}

/// <summary>A rule of the contract. <paramref name="Check"/> returns if it is kept.</summary>
internal sealed record Rule<TTarget>(string Name, string Statement, Func<TTarget, Task> Check);

/// <summary>How one rule fared on one environment or algorithm.</summary>
internal sealed record RuleOutcome(string Subject, string Rule, string Statement, Verdict Verdict, string Detail = "");

internal sealed class RuleException(Verdict verdict, string message) : Exception(message)
{
    public Verdict Verdict => verdict;
}
