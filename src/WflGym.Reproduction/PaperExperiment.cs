using WflGym.Files;
using WflGym.Training;

namespace WflGym.Reproduction;

/// <summary>One of the paper's experiments: a shipped sweep file, and the claims that its results test.</summary>
internal sealed record PaperExperiment(string Name, IReadOnlyList<Claim> Claims, IReadOnlyList<Metric> Curves)
{
    public static readonly PaperExperiment Pendulum = new(
        "pendulum",
        PaperClaims.Pendulum,
        [Metric.PlusPerStep, Metric.MinusPerStep]
    );
    public static readonly PaperExperiment PendulumReadings = new(
        "pendulum-readings",
        Readings.Claims,
        [Metric.PlusPerStep, Metric.MinusPerStep]
    );
    public static readonly PaperExperiment ClawSimulation = new(
        "dclaw-sim",
        PaperClaims.ClawSimulation,
        [Metric.Plus, Metric.Minus]
    );
    public static readonly PaperExperiment ClawRobot = new(
        "dclaw-real",
        PaperClaims.ClawRobot,
        [Metric.Plus, Metric.Minus, Metric.Success]
    );

    private static readonly PaperExperiment[] All =
    [
        Pendulum,
        PendulumReadings,
        ClawSimulation with
        {
            Name = "dclaw-sim-lab",
        },
        ClawRobot with
        {
            Name = "dclaw-real-lab",
        },
        ClawSimulation,
        ClawRobot,
    ];

    public static IEnumerable<string> Names => All.Select(experiment => experiment.Name);

    public bool IsRobotProtocol => Claims == PaperClaims.ClawRobot;

    public string SweepText => EmbeddedText.Read(typeof(PaperExperiment), $"{Name}.toml");

    public static PaperExperiment? Find(string? name) =>
        Array.Find(All, experiment => experiment.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
}
