namespace WflGym.Sweeps;

/// <summary>What an interval says of a statement.</summary>
internal enum Verdict
{
    Inconclusive,
    Holds,
    Contradicted,
}
