using WflGym.Learning.Features;

namespace WflGym.Agents.Tests;

/// <summary>With default options, a task is learned whatever its units, and despite odd rewards and features.</summary>
public sealed class UnitTests
{
    private static readonly Dictionary<string, Reach> Tasks = new()
    {
        ["plain"] = new(),
        ["tiny rewards"] = new() { Reward = (place, _) => new(0, -1e-6 * Math.Abs(place)) },
        ["huge rewards"] = new() { Reward = (place, _) => new(0, -1e6 * Math.Abs(place)) },
        ["tiny feature"] = new() { See = place => [1e-6 * place] },
        ["huge feature"] = new() { See = place => [1e6 * place] },
        ["shifted feature"] = new() { See = place => [1e9 + place] },
        ["constant feature"] = new() { See = place => [place, 42] },
        ["outlier at first"] = new() { Reward = (place, step) => new(0, step == 0 ? -1e9 : -Math.Abs(place)) },
        ["outlier later"] = new() { Reward = (place, step) => new(0, step == 100 ? -1e9 : -Math.Abs(place)) },
        ["outlier of the other sign"] = new()
        {
            Reward = (place, step) => new(step == 100 ? 1e9 : 0, -Math.Abs(place)),
        },
        ["silent at first"] = new() { Reward = (place, step) => new(0, step < 600 ? 0 : -Math.Abs(place)) },
        ["a whisper first"] = new() { Reward = (place, step) => new(0, (step < 400 ? -1e-9 : -1) * Math.Abs(place)) },
        ["sparse"] = new() { Reward = (place, _) => new(Math.Abs(place) < 0.05 ? 1 : 0, 0) },
    };

    public static TheoryData<string> AllTasks { get; } = [.. Tasks.Keys];

    public static TheoryData<string> OtherUnits { get; } = [.. Tasks.Keys.Take(7)];

    [Theory]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    [MemberData(nameof(AllTasks))]
    public async Task Wfl_q_learns(string task) =>
        Assert.InRange((await Tasks[task].TrainAsync("wfl-q", 80))[^20..].Average(), 0, 0.15);

    [Theory]
    [Trait(LearningSeed.Trait, LearningSeed.Learning)]
    [MemberData(nameof(OtherUnits))]
    public async Task Tuned_wfl_learns(string task) =>
        Assert.InRange((await Tasks[task].TrainAsync("wfl", 60))[^20..].Average(), 0, 0.15);

    // A power of two changes no digit, so any trace of a unit would show.
    [Theory]
    [InlineData("wfl", -20)]
    [InlineData("wfl", 20)]
    [InlineData("wfl-q", -20)]
    [InlineData("wfl-q", 20)]
    public async Task A_unit_that_rounds_nothing_changes_no_bit_of_a_run(string kind, int exponent)
    {
        Assert.Equal(
            await InUnits(1).TrainAsync(kind, 20),
            await InUnits(Math.ScaleB(1, exponent)).TrainAsync(kind, 20)
        );

        static Reach InUnits(double unit) =>
            new()
            {
                See = place => [place / unit, place * place],
                Reward = (place, _) => new(unit * Math.Max(0, 0.5 - place), -unit * Math.Abs(place)),
            };
    }

    [Fact]
    public void A_size_that_has_come_three_times_sets_the_scale()
    {
        double[] magnitudes = [0, 5, 1000, 2, 900, 0, 800];

        var scales = Enumerable.Range(1, magnitudes.Length).Select(count => ScaleOf(magnitudes[..count]));

        Assert.Equal([0, 5, 5, 2, 5, 5, 800], scales);

        static double ScaleOf(double[] seen) =>
            seen.Aggregate(default(LargestMagnitudes), (largest, next) => largest.After(next)).Scale;
    }
}
