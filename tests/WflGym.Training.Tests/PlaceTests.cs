using System.Text.Json.Nodes;
using WflGym.Reports;
using WflGym.Sweeps;

namespace WflGym.Training.Tests;

/// <summary>One id may name the built-in simulator, a robot, or someone's own task on a server.</summary>
public sealed class PlaceTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData("ForeignServer", "InProcess", "Give that server's --endpoint")]
    [InlineData("Hardware", "InProcess", "Give the robot's --endpoint")]
    [InlineData("Hardware", "Server", "Give the robot's --endpoint")]
    [InlineData("InProcess", "Hardware", "Check --endpoint and WFLGYM_ENDPOINT")]
    [InlineData("Server", "ForeignServer", "Check --endpoint and WFLGYM_ENDPOINT")]
    public async Task Resuming_with_another_task_must_be_deliberate_and_is_recorded(
        string from,
        string to,
        string remedy
    )
    {
        var was = MoveTo(from);
        await _rig.TrainAsync("run");
        var now = MoveTo(to);
        int opened = _rig.Count("open");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => ResumeAsync(episodes: 10));
        Assert.Equal(opened, _rig.Count("open"));
        _rig.MayChangePlace = true;
        var summary = await ResumeAsync(episodes: 10);

        Assert.Contains($"{remedy}, or add --change-environment", error.Message, StringComparison.Ordinal);
        Assert.Equal([(1, was), (9, now)], summary.Places!.Select(stretch => (stretch.FirstEpisode, stretch.Place)));
        Assert.False(summary.Hardware);
    }

    [Fact]
    public async Task A_server_of_the_built_in_task_needs_no_flag()
    {
        await _rig.TrainAsync("whole", Rig.Settings("episodes=10"));
        MoveTo("Server");
        await _rig.TrainAsync("run");
        MoveTo("InProcess");

        await EvaluateAsync();
        await ResumeAsync(episodes: 10);

        _rig.AssertSameRun("whole", "run");
        Assert.Empty(_rig.Notices);
    }

    [Fact]
    public async Task The_place_of_unsaved_episodes_is_known_and_is_dropped_with_them()
    {
        await _rig.TrainAsync("run");
        MoveTo("ForeignServer");
        _rig.MayChangePlace = true;
        _rig.Fail("learn", count => count == 2, ErrorReason.Diverged);

        await Refusal.Of(ErrorReason.Diverged, () => ResumeAsync(episodes: 12));
        string broken = RunRecord.Read(_rig.Folder("run")).Places.Describe(10);
        MoveTo("InProcess");
        _rig.MayChangePlace = false;
        var summary = await ResumeAsync(episodes: 12);

        Assert.Equal("1 to 8 in process; 9 to 10 on a server's own environment", broken);
        Assert.Equal("in process", summary.ReadPlaces().Describe(12));
    }

    [Theory]
    [InlineData("ForeignServer")]
    [InlineData("Hardware")]
    public async Task Evaluating_without_the_endpoint_must_be_deliberate(string trained)
    {
        MoveTo(trained);
        await _rig.TrainAsync("run");
        MoveTo("InProcess");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, EvaluateAsync);
        _rig.MayChangePlace = true;
        var evaluation = await EvaluateAsync();

        Assert.Contains("--change-environment", error.Message, StringComparison.Ordinal);
        Assert.Equal(Place.InProcess, evaluation.Place);
    }

    [Fact]
    public async Task A_simulators_run_plays_on_the_robot_by_its_endpoint_alone_and_hides_no_fault()
    {
        await _rig.TrainAsync("run");
        MoveTo("Hardware");
        int earlierSteps = _rig.Count("step");
        _rig.Fail("step", count => count is 5 or 30, ErrorReason.EpisodeAborted);
        _rig.Fail("reset", count => count == 2, ErrorReason.EpisodeAborted);
        _rig.Edit = step => step with { Diagnostics = [OverrunIf(_rig.Count("step") - earlierSteps is 2 or 9 or 10)] };

        var json = JsonNode.Parse((await EvaluateAsync()).ToJson())!;

        Assert.Equal("hardware", (string?)json["place"]);
        Assert.Equal(2, (int)json["episodes"]!);
        Assert.Equal(2, (int)json["aborted_episodes"]!);
        Assert.Equal(1, (int)json["aborted_resets"]!);
        Assert.Equal(3, (int)json["overruns"]!);

        static Dictionary<string, object?> OverrunIf(bool isLate) => new() { ["overrun"] = isLate };
    }

    [Fact]
    public async Task Faults_of_training_add_up_over_launches_apart_from_those_of_the_tests()
    {
        MoveTo("Hardware");
        _rig.Fail("step", count => count is 5 or 170, ErrorReason.EpisodeAborted);
        await _rig.TrainAsync("run", Rig.Settings("test_episodes=1"));
        var first = _rig.Folder("run").ReadSummary()!;
        _rig.Fail("step", count => count == 5, ErrorReason.EpisodeAborted);

        var second = await ResumeAsync(episodes: 9);

        Assert.True(second.Hardware);
        Assert.Equal((1, 1), (first.ReadPlaces().Incidents.AbortedEpisodes, first.Tests!.Incidents.AbortedEpisodes));
        Assert.Equal((2, 0), (second.ReadPlaces().Incidents.AbortedEpisodes, second.Tests!.Incidents.AbortedEpisodes));
    }

    [Fact]
    public async Task A_sweep_does_not_pool_a_robot_with_a_simulator_unasked_or_unsaid()
    {
        await _rig.SweepAsync("sweep", Rig.Small + "seeds = 1");
        MoveTo("Hardware");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.SweepAsync("sweep", Rig.Small + "seeds = 2")
        );
        _rig.MayChangePlace = true;
        await _rig.SweepAsync("sweep", Rig.Small + "seeds = 2");
        var folder = new SweepFolder(_rig.Files["sweep"]);
        string findings = SweepReport.Write(folder);

        Assert.Contains("--change-environment", error.Message, StringComparison.Ordinal);
        Assert.Contains("ran in process and on hardware", findings, StringComparison.Ordinal);
        var places = File.ReadLines(folder.PathOf("report", "runs.csv")).Select(line => line.Split(',')[^1]);
        Assert.Equal(["played", "in process", "on hardware"], places);
    }

    [Theory]
    [InlineData("InProcess", 2, false)]
    [InlineData("Server", 2, false)]
    [InlineData("ForeignServer", 2, true)]
    [InlineData("ForeignServer", 1, false)]
    public async Task Only_new_runs_on_users_environments_get_short_seeds(string place, int format, bool areShort)
    {
        MoveTo(place);

        await _rig.TrainAsync("run", Rig.Settings($"format={format}", "test_episodes=2"));

        Assert.Equal(10, _rig.Seeds.Distinct().Count());
        Assert.All(_rig.Seeds, seed => Assert.Equal(areShort, seed <= int.MaxValue));
    }

    private Place MoveTo(string name)
    {
        var place = Enum.Parse<Place>(name);
        _rig.IsRemote = place != Place.InProcess;
        _rig.IsHardware = place == Place.Hardware;
        _rig.Redescribe = own => place == Place.ForeignServer ? own with { Summary = "Someone's own." } : own;
        return place;
    }

    private ValueTask<RunSummary> ResumeAsync(int episodes) =>
        _rig.TrainAsync("run", Rig.Flags($"episodes={episodes}"), resume: true);

    private ValueTask<Evaluation> EvaluateAsync() => _rig.EvaluateAsync(new EvaluationRequest(_rig.Files["run"], 2));
}
