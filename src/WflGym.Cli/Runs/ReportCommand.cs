using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Experiments.Reports;
using WflGym.Experiments.Statistics;
using WflGym.Experiments.Storage;
using WflGym.Experiments.Sweeps;

namespace WflGym.Cli.Runs;

internal sealed class ReportCommand : Command
{
    private const string DefaultComparison = "comparison.html";

    private readonly Argument<string[]> _folders = new("DIR")
    {
        Description = "The folders of runs or sweeps. They may be unfinished, or in progress.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> _out = new("--out")
    {
        HelpName = "FILE.html",
        Description = $"Write only this file. Default: DIR/report.html, or {DefaultComparison} for several folders.",
    };

    private readonly Option<bool> _film = new("--film")
    {
        Description = "Film a run of a gym: environment too. That runs its code, which must drive no robot.",
    };

    private readonly Option<bool> _noFilm = new("--no-film") { Description = "Play no episode for a film." };

    public ReportCommand()
        : base(
            "report",
            "Write the page of a run or a sweep, with SVG and CSV files in report/, or one that compares several."
        )
    {
        Add(_folders);
        Array.ForEach<Option>([_out, _film, _noFilm], Add);
        SetAction(RunAsync);
    }

    private static string FullPathOf(string path) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));

    private static void RequireResults(string path)
    {
        if (path.Length == 0 || !(new RunFolder(path).HoldsRun || new SweepFolder(path).HoldsSweep))
        {
            throw WflGymException.Of(
                ErrorReason.NotFound,
                $"Expected a sweep or a run in '{path}', but it has neither sweep.toml nor config.toml.",
                $"Give the folder that --out named."
            );
        }
    }

    // The ending keeps a slip from replacing a run's own files.
    private static void RequirePageName(string path)
    {
        bool isHtml = Path.GetExtension(path).ToLowerInvariant() is ".html" or ".htm";
        if (!isHtml || Directory.Exists(path))
        {
            throw WflGymException.Invalid(
                $"Expected the name of an .html file for --out, but got '{path}'. Try --out {DefaultComparison}."
            );
        }
    }

    private static void Save(Page page, string path)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        page.Save(path);
        Console.WriteLine($"report: {path}");
    }

    private static void ReportSweep(SweepFolder folder, string? file)
    {
        if (file is null)
        {
            folder.Report();
            return;
        }

        var (page, findings) = SweepReport.Compose(SweepResults.Read(folder), RunWiring.AgentsUpdateWeight);
        Console.Write(findings);
        Save(page, file);
    }

    private static async Task ReportRunAsync(RunFolder folder, string? file, Filmer? filmer, CancellationToken stop)
    {
        var report = RunReport.Read(folder) with { IsInFolder = file is null };
        bool hasPolicy = report.Run.Episodes.Count > 0;
        var film =
            filmer is not null && hasPolicy ? await filmer.FilmAsync(folder, report.Run, Filmer.Fine, stop) : null;
        if (film is { Gif: null })
        {
            Console.Error.WriteLine(film.Caption);
        }

        var page = (report with { Film = film }).ToPage();
        if (file is null)
        {
            page.Export(Path.Combine(folder.Path, "report"));
        }

        Save(page, file ?? folder.ReportPath);
    }

    private static async Task CompareAsync(string[] paths, string file, Filmer? filmer, CancellationToken stop)
    {
        var lineup = Lineup.Read(paths);
        var films = new List<Film>();
        if (filmer is not null && lineup.Runs.Count <= ComparisonReport.MostFilms)
        {
            foreach (var run in lineup.Runs)
            {
                films.Add(await filmer.FilmAsync(run.Folder, run.Record, Filmer.Quick, stop));
            }
        }

        var report = new ComparisonReport(lineup);
        foreach (string finding in report.Findings)
        {
            Console.WriteLine(finding);
        }

        Save(report.ToPage(films), file);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string[] given = parsed.GetValue(_folders)!;
        string? file = parsed.GetValue(_out);
        if (file is not null)
        {
            RequirePageName(file);
        }

        Array.ForEach(given, RequireResults);
        string[] paths = [.. given.DistinctBy(FullPathOf)];
        using var local = RunWiring.OpenLocal();
        var filmer = FilmerFor(parsed, local);
        if (paths.Length > 1)
        {
            await CompareAsync(paths, file ?? DefaultComparison, filmer, cancellationToken);
        }
        else if (new RunFolder(paths[0]) is { HoldsRun: true } run)
        {
            await ReportRunAsync(run, file, filmer, cancellationToken);
        }
        else
        {
            ReportSweep(new SweepFolder(paths[0]), file);
        }

        return ExitCodes.Success;
    }

    private Filmer? FilmerFor(ParseResult parsed, Sources local)
    {
        bool wantsFilm = parsed.GetValue(_film);
        bool wantsNone = parsed.GetValue(_noFilm);
        if (wantsFilm && wantsNone)
        {
            throw WflGymException.Invalid($"Expected --film or --no-film, but got both. Leave one out.");
        }

        var sources = local.ForRuns(mayChangePlace: false);
        return wantsNone ? null : new Filmer(sources, TimeProvider.System) { MayRunUsersCode = wantsFilm };
    }
}
