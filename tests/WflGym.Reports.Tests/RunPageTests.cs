using Microsoft.Extensions.Time.Testing;
using WflGym.Files;
using WflGym.Training;

namespace WflGym.Reports.Tests;

/// <summary>What a run's page is made from, and when.</summary>
public sealed class RunPageTests : IDisposable
{
    private readonly Rig _rig = new();
    private readonly FakeTimeProvider _clock = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public void The_sentence_counts_only_the_episodes_of_the_last_task()
    {
        EpisodeRow[] rows = [.. Enumerable.Range(1, 70).Select(RowOf)];
        var simulated = PlaceHistory.Empty.ContinuedIn(Place.InProcess, 1);
        var run = new RunRecord(RunSettings.Read(Rig.Settings()), rows, simulated.ContinuedIn(Place.Hardware, 41));

        Assert.Equal(
            "After 30 episodes on hardware, it succeeded in 7 of the last 10, against 0 of the first 10.",
            RunHeadline.Sentence(run)
        );

        static EpisodeRow RowOf(int episode) => Synthetic.Row(episode, success: episode is <= 40 or > 63);
    }

    [Fact]
    public async Task Statistics_count_each_episode_once_after_a_kill_and_end_at_damage()
    {
        var folder = _rig.Folder("run");
        Directory.CreateDirectory(folder.Path);
        WriteLaunch(folder, first: 1, [1, 2, -1, -1, -1]);
        WriteLaunch(folder, first: 3, [3, 4]);
        Assert.Equal([1, 2, 3, 4], ValuesIn(folder, episodes: 5));
        Assert.Equal([1], ValuesIn(folder, episodes: 1));

        string latest = Directory.GetFiles(folder.Path, "*.001").Single();
        byte[] bytes = await File.ReadAllBytesAsync(latest);
        await File.WriteAllBytesAsync(latest, bytes[..^3]);
        Assert.Equal([1, 2, 3], ValuesIn(folder, episodes: 5));

        bytes[^6] ^= 1;
        await File.WriteAllBytesAsync(latest, bytes);
        Assert.Equal([1, 2, 3], ValuesIn(folder, episodes: 5));
    }

    [Fact]
    public void A_long_trace_keeps_its_shape_in_few_points()
    {
        var trace = new Trace();
        for (int episode = 1; episode <= 100_000; episode++)
        {
            trace.Add(episode, 2.0 * episode);
        }

        Assert.InRange(trace.Points.Count(), Trace.MostPoints / 2, Trace.MostPoints);
        Assert.All(trace.Points, point => Assert.Equal(2 * point.Episode, point.Level.Value));
        Assert.InRange(trace.Points.Last().Episode, 99_500, 100_000);
    }

    [Fact]
    public async Task The_page_follows_the_run_and_changes_none_of_it()
    {
        await _rig.TrainAsync("plain");
        var folder = _rig.Folder("live");
        string midway = "";
        _rig.At("step", count => count == 1, () => Assert.Contains("No episode", Read(), StringComparison.Ordinal));
        _rig.At("step", count => count == 50, () => _clock.Advance(TimeSpan.FromSeconds(3)));
        _rig.At("step", count => count == 150, () => midway = UntilWritten("After 3 episodes"));

        var (page, run) = await TrainLiveAsync(folder);
        await page.FinishAsync(run, Video.None("No video."));

        _rig.AssertSameRun("plain", "live");
        Assert.Contains("data-written", midway, StringComparison.Ordinal);
        Assert.Contains("value_plus", midway, StringComparison.Ordinal);
        Assert.Contains("After 8 episodes", Read(), StringComparison.Ordinal);
        Assert.DoesNotContain("data-every", Read(), StringComparison.Ordinal);

        string Read() => File.ReadAllText(folder.ReportPath);

        string UntilWritten(string text)
        {
            BoundedWait.Until(() => Read().Contains(text, StringComparison.Ordinal)).GetAwaiter().GetResult();
            return Read();
        }
    }

    [Fact]
    public async Task A_page_that_cannot_be_written_is_mentioned_once_and_training_goes_on()
    {
        var folder = _rig.Folder("run");
        Directory.CreateDirectory(folder.ReportPath);
        _rig.At("step", _ => true, () => _clock.Advance(TimeSpan.FromSeconds(1)));

        var (page, run) = await TrainLiveAsync(folder);
        await page.StopAsync();

        Assert.Equal(8, run.Episodes.Count);
        Assert.Single(_rig.Notices, notice => notice.Contains("could not be kept current", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(4.9, 0, false)]
    [InlineData(60, 5, true)]
    [InlineData(60, 7, false)]
    public async Task A_video_after_training_takes_at_most_a_tenth_of_its_time(double trained, int takes, bool isMade)
    {
        await _rig.TrainAsync("run");
        var run = RunRecord.Read(_rig.Folder("run"));
        run = run with { Episodes = [run.Episodes[0] with { Seconds = trained }] };
        _rig.At("step", count => count == 2, () => _clock.Advance(TimeSpan.FromSeconds(takes)));

        var video = await new VideoMaker(_rig.Sources, _clock).AfterTrainingAsync(_rig.Folder("run"), run, default);

        Assert.Equal(isMade, video.Gif is not null);
        Assert.Contains(isMade ? "The last policy" : "wflgym report", video.Caption, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_robots_policy_is_recorded_in_the_simulator_and_never_on_the_robot()
    {
        _rig.IsHardware = true;
        await _rig.TrainAsync("run", Rig.Settings("best.window=2"));
        var folder = _rig.Folder("run");
        var run = RunRecord.Read(folder);
        int opened = _rig.Count("open");

        var refused = await new VideoMaker(_rig.Sources, _clock).MakeVideoAsync(folder, run, VideoMaker.Quick, default);
        Assert.Null(refused.Gif);
        Assert.Equal(opened, _rig.Count("open"));

        _rig.IsHardware = false;
        var video = await new VideoMaker(_rig.Sources, _clock).MakeVideoAsync(folder, run, VideoMaker.Quick, default);
        Assert.Equal("GIF89a"u8, video.Gif.AsSpan(0, 6));
        Assert.StartsWith(
            $"The best policy, from episode {run.Best!.Episode}. In the simulator, not on the robot",
            video.Caption,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_users_own_environment_is_not_opened_unasked()
    {
        await _rig.TrainAsync("run");
        var folder = _rig.Folder("run");
        var videoMaker = new VideoMaker(_rig.Sources with { Unlisted = new UsersCode() }, _clock);

        var unasked = await videoMaker.MakeVideoAsync(folder, RunRecord.Read(folder), VideoMaker.Quick, default);

        Assert.Contains("--video", unasked.Caption, StringComparison.Ordinal);
    }

    private static double[] ValuesIn(RunFolder folder, int episodes) =>
        [.. LearnerStatistics.Read(folder, episodes).Traces["loss"].Points.Select(point => point.Level.Value)];

    private void WriteLaunch(RunFolder folder, int first, double[] losses)
    {
        using var log = new TensorBoardLog(folder.Path, first, _clock);
        foreach (var (index, loss) in losses.Index())
        {
            log.Add(first + index, "agent", new Dictionary<string, double> { ["loss"] = loss });
        }
    }

    private async Task<(LivePage Page, RunRecord Run)> TrainLiveAsync(RunFolder folder)
    {
        using var claim = FolderLock.Take(folder.Path);
        var page = new LivePage(folder, _rig.OnNotice, _clock);
        var launcher = new RunLauncher(_rig.Sources, new RunObservers(_rig, page), _rig.Clock);
        return (
            page,
            await Task.Run(() => launcher.RunAsync(folder, Rig.Settings(), resume: false, default)).Bounded()
        );
    }

    private sealed class UsersCode : IUnlistedEnvironments
    {
        public SettingsTable VideoOptions { get; } = new("none");

        public bool Covers(string id) => true;

        public Task<EnvironmentDescription> DescribeAsync(
            string id,
            IReadOnlyDictionary<string, object?> options,
            CancellationToken cancellationToken
        ) => throw new InvalidOperationException("The user's code was run.");
    }
}
