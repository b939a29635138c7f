using System.Globalization;

namespace WflGym.Testing;

/// <summary>
/// The seed of every test that depends on learning. Such a test has the trait below, and must pass with any seed and at
/// any vector width, which eng/learning-margins.sh checks.
/// </summary>
public static class LearningSeed
{
    public const string Trait = "DependsOn";
    public const string Learning = "learning";

    public static ulong Value { get; } =
        ulong.Parse(Environment.GetEnvironmentVariable("LEARNING_TEST_SEED") ?? "7", CultureInfo.InvariantCulture);
}
