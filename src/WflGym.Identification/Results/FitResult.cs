using WflGym.Configuration;
using WflGym.Environments;
using WflGym.Reports;
using WflGym.Training;

namespace WflGym.Identification;

/// <summary>A fit, and its errors on held-out motion.</summary>
/// <param name="Training">What it was fitted to.</param>
/// <param name="HeldOut">What it is judged on.</param>
/// <param name="Fitted">What it found.</param>
/// <param name="Before">For each joint, the unfitted simulator's error at each held-out sample, in rad.</param>
/// <param name="After">The same for the fitted one.</param>
internal sealed record FitResult(Motion Training, Motion HeldOut, Candidate Fitted, double[][] Before, double[][] After)
{
    private const string Opening = "Fitted to";

    public required string[] Notes { get; init; }

    /// <summary>Joints that look faulty.</summary>
    public required string[] Warnings { get; init; }

    public double ErrorBefore => MeanOfDriven(Before);

    public double ErrorAfter => MeanOfDriven(After);

    public string Summary =>
        Invariant($"{Opening} {Training.Seconds:0} s of motion. On {HeldOut.Seconds:0} s that were held out, ")
        + Invariant($"the mean error goes from {1000 * ErrorBefore:0.0} to {1000 * ErrorAfter:0.0} mrad. ")
        + Invariant($"The delay is {1000 * Fitted.Delay:0} ms.");

    /// <summary>Options for the simulator.</summary>
    public Dictionary<string, object?> Options =>
        new(
            JointParameter.All.Select(parameter =>
                KeyValuePair.Create(
                    parameter.Option.Name,
                    (object?)Array.ConvertAll(Fitted.Joints, joint => parameter.Get(joint))
                )
            )
        )
        {
            [SimulatorOptions.Delay.Name] = Fitted.Delay,
        };

    /// <summary>The mean absolute error; NaN for a joint that was not recorded.</summary>
    public static double MeanError(IEnumerable<double> errors) =>
        errors.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty(double.NaN).Average();

    public static bool IsFitsFile(string text) =>
        text == "" || text.StartsWith($"# {Opening}", StringComparison.Ordinal);

    public Table ToTable()
    {
        string[] columns = ["joint", "before, mrad", "after, mrad", .. JointParameter.All.Select(each => each.Name)];
        return new Table("fit", columns, [.. Training.Names.Select(RowOf)]);

        object[] RowOf(string name, int joint) =>
            [
                name,
                InMilliradians(Before[joint]),
                InMilliradians(After[joint]),
                .. JointParameter.All.Select(parameter => (object)parameter.Get(Fitted.Joints[joint])),
            ];

        static string InMilliradians(double[] errors) =>
            MeanError(errors) is >= 0 and var mean ? Invariant($"{1000 * mean:0.0}") : "–";
    }

    /// <summary>A file for --config.</summary>
    public string ToToml()
    {
        string[] comments = [Summary, $"Joints: {string.Join(", ", Training.Names)}.", .. Warnings, .. Notes];
        string header = string.Concat(comments.Select(line => $"# {line.ReplaceLineEndings(" ")}\n"));
        return $"{header}[{RunKeys.EnvironmentTable}]\n{TomlText.Lines(Options)}";
    }

    private double MeanOfDriven(double[][] errors) =>
        MeanError(
            errors.Where((_, joint) => Training.Mechanism.Joints[joint].Limits is not null).SelectMany(own => own)
        );
}
