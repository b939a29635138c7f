using System.CommandLine;
using WflGym.Cli.Shared;
using WflGym.Reports;
using WflGym.Sweeps;
using WflGym.Training;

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

    private readonly Option<bool> _video = new("--video", "--film")
    {
        Description = "Make a video of a run of a gym: environment too. That runs its code, which must drive no robot.",
    };

    private readonly Option<bool> _noVideo = new("--no-video", "--no-film") { Description = "Make no video." };

    public ReportCommand()
        : base(
            "report",
            "Write the page of a run or a sweep, with SVG and CSV files in report/, or one that compares several."
        )
    {
        Add(_folders);
        Array.ForEach<Option>([_out, _video, _noVideo], Add);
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

        var results = SweepResults.Read(folder);
        var (page, findings) = SweepReport.Compose(results, RunWiring.StudyOf(results.Plan));
        Console.Write(findings);
        Save(page, file);
    }

    private static async Task ReportRunAsync(
        RunFolder folder,
        string? file,
        VideoMaker? videoMaker,
        CancellationToken stop
    )
    {
        var report = RunReport.Read(folder) with { IsInFolder = file is null };
        bool hasPolicy = report.Run.Episodes.Count > 0;
        var video =
            videoMaker is not null && hasPolicy
                ? await videoMaker.MakeVideoAsync(folder, report.Run, VideoMaker.Fine, stop)
                : null;
        if (video is { Gif: null })
        {
            Console.Error.WriteLine(video.Caption);
        }

        var page = (report with { Video = video }).ToPage();
        if (file is null)
        {
            page.Export(Path.Combine(folder.Path, "report"));
        }

        Save(page, file ?? folder.ReportPath);
    }

    private static async Task CompareAsync(string[] paths, string file, VideoMaker? videoMaker, CancellationToken stop)
    {
        var compared = ComparedRuns.Read(paths);
        var videos = new List<Video>();
        if (videoMaker is not null && compared.Runs.Count <= ComparisonReport.MostVideos)
        {
            foreach (var run in compared.Runs)
            {
                videos.Add(await videoMaker.MakeVideoAsync(run.Folder, run.Record, VideoMaker.Quick, stop));
            }
        }

        var report = new ComparisonReport(compared);
        foreach (string finding in report.Findings)
        {
            Console.WriteLine(finding);
        }

        Save(report.ToPage(videos), file);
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
        var videoMaker = VideoMakerFor(parsed, local);
        if (paths.Length > 1)
        {
            await CompareAsync(paths, file ?? DefaultComparison, videoMaker, cancellationToken);
        }
        else if (new RunFolder(paths[0]) is { HoldsRun: true } run)
        {
            await ReportRunAsync(run, file, videoMaker, cancellationToken);
        }
        else
        {
            ReportSweep(new SweepFolder(paths[0]), file);
        }

        return ExitCodes.Success;
    }

    private VideoMaker? VideoMakerFor(ParseResult parsed, Sources local)
    {
        bool wantsVideo = parsed.GetValue(_video);
        bool wantsNone = parsed.GetValue(_noVideo);
        if (wantsVideo && wantsNone)
        {
            throw WflGymException.Invalid($"Expected --video or --no-video, but got both. Leave one out.");
        }

        var sources = local.ForRuns(mayChangePlace: false);
        return wantsNone ? null : new VideoMaker(sources, TimeProvider.System) { MayRunUsersCode = wantsVideo };
    }
}
