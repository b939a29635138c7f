using System.CommandLine;
using WflGym.Cli.Runs;
using WflGym.Cli.Shared;
using WflGym.Files;
using WflGym.Identification;
using WflGym.Rigs;

namespace WflGym.Cli.Robot;

internal sealed class FitCommand : Command
{
    private readonly Argument<string[]> _sources = new("DIR|LOG.csv")
    {
        Description = "Recordings from --record, or CSV logs of time, goal and angle.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> _out = new("--out")
    {
        HelpName = "FILE.toml",
        Description = "The file to write, for --config. Its page is written beside it.",
        DefaultValueFactory = _ => "fitted.toml",
    };

    private readonly Option<string> _robot = new("--robot")
    {
        HelpName = "ROBOT.toml",
        Description = "The robot's file. A claw's recording needs it only if the file narrows the limits.",
    };

    private readonly Option<string[]> _holdOut = new("--hold-out")
    {
        HelpName = "DIR|LOG.csv",
        Description = "Judge the fit on these. Default: a quarter of the motion, which is then not fitted.",
        AllowMultipleArgumentsPerToken = true,
    };

    public FitCommand()
        : base("fit", "Fit the simulator's gains, damping, friction, inertia and delay to a robot's recorded motion.")
    {
        Add(_sources);
        Array.ForEach<Option>([_out, _robot, _holdOut], Add);
        SetAction(RunAsync);
    }

    private static void RequireOurs(string path, string page)
    {
        bool isToml = Path.GetExtension(path).Equals(".toml", StringComparison.OrdinalIgnoreCase);
        if (!isToml || Directory.Exists(path) || (File.Exists(path) && !FitResult.IsFitsFile(File.ReadAllText(path))))
        {
            throw WflGymException.Invalid(
                $"Expected a new .toml file or an earlier fit's for --out, but '{path}' is neither.",
                $"Choose another name."
            );
        }

        if (Path.Exists(page) && !File.Exists(path))
        {
            throw WflGymException.Invalid(
                $"Expected room for the fit's page, but '{page}' is something else. Choose another name for --out."
            );
        }
    }

    private static Motion Shortened(Motion motion)
    {
        var kept = motion.Thinned(Fitter.MostSeconds);
        if (kept.Trials.Length < motion.Trials.Length)
        {
            Console.WriteLine(
                Invariant($"Using {kept.Seconds:0} s, spread evenly over the {motion.Seconds:0} s given.")
            );
        }

        return kept;
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string path = parsed.GetRequiredValue(_out);
        string page = Path.ChangeExtension(path, ".html");
        RequireOurs(path, page);
        var (training, heldOut) = ReadMotion(parsed);
        var result = await ProgressView.ShowAsync(view =>
        {
            return Task.Run(() => Fitter.Fit(training, heldOut, ShowProgress, cancellationToken), cancellationToken);

            void ShowProgress(double share, double error) =>
                view.Update(share, Invariant($"fitting: {1000 * error:0.0} mrad"), null);
        });

        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        AtomicFile.Write(path, result.ToToml());
        FitPage.Of(result, string.Join(", ", parsed.GetRequiredValue(_sources))).Save(page);
        Console.WriteLine($"\n{result.ToTable().ToMarkdown(padded: true)}\n{result.Summary}");
        Array.ForEach(result.Notes, note => Console.WriteLine($"note: {note}"));
        Array.ForEach(result.Warnings, warning => Console.WriteLine($"warning: {warning}"));
        Console.WriteLine($"Wrote {path} and {page}. Train with --config {path}.");
        return ExitCodes.Success;
    }

    private (Motion Training, Motion HeldOut) ReadMotion(ParseResult parsed)
    {
        var robot = parsed.GetValue(_robot) is { } file ? RobotFile.Read(file) : null;
        var files = new MotionFiles(robot, Console.WriteLine);
        string[] sources = parsed.GetRequiredValue(_sources);
        if (parsed.GetValue(_holdOut) is not [_, ..] heldOut)
        {
            return Shortened(files.Read(sources)).Split();
        }

        if (heldOut.Select(Path.GetFullPath).Intersect(sources.Select(Path.GetFullPath)).FirstOrDefault() is { } both)
        {
            throw WflGymException.Invalid(
                $"Expected other motion for --hold-out, but '{both}' is fitted too. Name it once."
            );
        }

        return (Shortened(files.Read(sources)), Shortened(files.Read(heldOut)));
    }
}
