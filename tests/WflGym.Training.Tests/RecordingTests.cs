using System.Collections;
using WflGym.Datasets;
using WflGym.Files;
using Record = System.Collections.Generic.Dictionary<string, object?>;

namespace WflGym.Training.Tests;

public sealed class RecordingTests : IDisposable
{
    private readonly Rig _rig = new();

    private string Dataset => _rig.Files["my episodes"];

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task H5py_reads_a_run_as_Minari_expects_it()
    {
        // More episodes than one block of the file's index holds.
        await _rig.TrainAsync("run", Recorded("episodes=240", "num_envs=8", "agent.replay_ratio=0"));

        await H5Py.RunAsync(
            Dataset,
            """
            import csv
            meta = metadata()
            assert (meta["total_episodes"], meta["total_steps"], meta["dataset_id"]) == (240, 4800, "my_episodes-v0")
            assert abs(meta["dataset_size"] - os.path.getsize(path) / 1e6) < 0.06
            actions = {"type": "Box", "dtype": "float32", "shape": [1], "low": [-2], "high": [2]}
            assert json.loads(meta["action_space"]) == actions
            assert len(h5py.File(path)) == 240
            rows = csv.DictReader(open(folder + "/../../run/episodes.csv"))
            for number, (episode, row) in enumerate(zip(episodes(), rows, strict=True)):
                label = episode.attrs
                assert (label["id"], label["training_episode"], label["total_steps"]) == (number, number + 1, 20)
                assert (episode["observations"].shape, episode["observations"].dtype) == ((21, 3), np.float32)
                assert (episode["actions"].shape, episode["actions"].dtype) == ((20, 1), np.float32)
                assert (~episode["terminations"][:]).all() and episode["terminations"].dtype == bool
                assert episode["truncations"][:].tolist() == [False] * 19 + [True]
                plus, minus = episode["infos/reward_plus"][:], episode["infos/reward_minus"][:]
                assert plus[0] == minus[0] == 0 and (episode["rewards"][:] == plus[1:] + minus[1:]).all()
                assert np.allclose([plus.sum(), minus.sum()], [float(row["reward_plus"]), float(row["reward_minus"])])
            """
        );
    }

    [Fact]
    public async Task It_holds_what_the_agent_was_given_and_changes_nothing_of_the_run()
    {
        await _rig.TrainAsync("plain", Rig.Settings("max_episode_steps=7"));
        _rig.Observed.Clear();

        await _rig.TrainAsync("run", Recorded("max_episode_steps=7"));

        _rig.AssertSameRun("plain", "run");
        Assert.Equal(8, _rig.Observed.Count);
        Assert.Equal(_rig.Observed.Select(Steps.Text), Steps.Read(Dataset).Select(Steps.Text));
    }

    [Fact]
    public async Task Infos_and_diagnostics_become_arrays_and_what_cannot_is_named()
    {
        _rig.IsHardware = true;
        long count = 0;
        _rig.Edit = step => step with { Infos = [Info(++count)], Diagnostics = [new Record { ["max_celsius"] = 40L }] };

        await _rig.TrainAsync("run", Recorded("episodes=1"));

        await H5Py.RunAsync(
            Dataset,
            """
            [episode] = episodes()
            infos = episode["infos"]
            assert episode.attrs["hardware"] == 1
            assert infos["is_success"][:].tolist() == [False] * 20 + [True]
            assert np.isnan(infos["diagnostics/max_celsius"][0]) and infos["diagnostics/max_celsius"][1] == 40
            assert infos["größe"].asstr()[:3].tolist() == ["", "é1", "é2"]
            assert infos["arm/angles"][2].tolist() == [2, 0.5] and infos["pair"][3].tolist() == [3, 4]
            assert "ragged" not in infos and infos["score/points"][2] == 0.25
            """
        );
        Assert.Single(_rig.Notices, notice => notice.Contains("'infos/ragged' is left out"));
        Assert.Single(_rig.Notices, notice => notice.Contains("'infos/pair/first' is left out"));

        static Record Info(long step) =>
            new()
            {
                ["is_success"] = step == 20,
                ["größe"] = Invariant($"é{step}"),
                ["arm"] = new Record { ["angles"] = NdArray.Of(step, 0.5f) },
                ["pair"] = new List<object?> { step, step + 1 },
                ["ragged"] = NdArray.Of<float>(new float[step]),
                ["score/points"] = 0.25,
                ["pair/first"] = 1.0,
            };
    }

    [Fact]
    public async Task An_episode_that_a_fault_broke_is_not_recorded()
    {
        _rig.IsHardware = true;
        _rig.Fail("step", number => number == 25, ErrorReason.EpisodeAborted);

        await _rig.TrainAsync("run", Recorded("episodes=3"));

        Assert.Equal([20, 20, 20], Steps.Read(Dataset).Select(episode => episode.Count));
        Assert.Equal(_rig.Observed.Select(Steps.Text), Steps.Read(Dataset).Select(Steps.Text));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_run_that_dies_and_is_resumed_records_each_episode_once(bool isHardware)
    {
        _rig.IsHardware = isHardware;
        await _rig.TrainAsync("unbroken", Recorded());
        Directory.Move(Dataset, _rig.Files["unbroken episodes"]);
        _rig.Fail("step", number => number == 105, ErrorReason.Internal);
        await Refusal.Of(ErrorReason.Internal, () => _rig.TrainAsync("run", Recorded("checkpoint_seconds=1e6")));
        Assert.Equal(5, Metadata.Read(Dataset).Episodes);
        Assert.Equal(5, _rig.Folder("run").Checkpoints.ReadIndex()!.Episode);

        await _rig.TrainAsync("run", Rig.Flags(), resume: true);

        // A simulator's agent was saved after it had drawn noise for the episode that broke.
        string[] unbroken = [.. Steps.Read(_rig.Files["unbroken episodes"]).Select(Steps.Text)];
        string[] resumed = [.. Steps.Read(Dataset).Select(Steps.Text)];
        int same = isHardware ? unbroken.Length : 5;
        Assert.Equal(unbroken.Take(same), resumed.Take(same));
        Assert.Equal((unbroken.Length, unbroken.Length), (resumed.Length, resumed.Distinct().Count()));
    }

    [Fact]
    public async Task A_robots_episode_that_cannot_be_written_is_told_of_though_the_run_is_interrupted()
    {
        _rig.IsHardware = true;
        _rig.At("step", number => number == 1, () => Directory.CreateDirectory(Layout.EpisodesPath(Dataset)));

        await _rig.InterruptAsync("run", "step", 25, Recorded());

        Assert.Single(_rig.Notices, notice => notice.Contains("ends at 0 episodes") && notice.Contains("are lost"));
    }

    [Fact]
    public async Task The_tool_killed_at_any_moment_leaves_every_finished_episode_readable()
    {
        string[] arguments =
        [
            .. "train Pendulum-v0 --episodes 1000000 --max-episode-steps 2 --set replay_ratio=0 --resume".Split(' '),
            .. (string[])["--out", _rig.Files["run"], "--record", Dataset],
        ];
        string episodes = Layout.EpisodesPath(Dataset);
        foreach (long size in (long[])[100_000, 500_000])
        {
            using var tool = new CliProcess(arguments);
            await BoundedWait.Until(() => File.Exists(episodes) && new FileInfo(episodes).Length > size);
            tool.Signal(CliProcess.SigKill);
            await tool.WaitForExitAsync();
        }

        await H5Py.RunAsync(
            Dataset,
            """
            recorded = episodes()
            assert [episode.attrs["training_episode"] for episode in recorded] == list(range(1, len(recorded) + 1))
            assert sum(len(episode["actions"][:]) for episode in recorded) == metadata()["total_steps"]
            assert len(recorded) >= len(open(folder + "/../../run/episodes.csv").readlines()) - 1
            """
        );
    }

    [Fact]
    public async Task Totals_that_a_kill_left_behind_are_caught_up_and_a_half_written_episode_is_replaced()
    {
        await _rig.TrainAsync("run", Recorded("episodes=2"));
        byte[] stale = await File.ReadAllBytesAsync(Layout.MetadataPath(Dataset));
        await _rig.TrainAsync("run", Rig.Flags("episodes=3"), resume: true);
        await File.WriteAllBytesAsync(Layout.MetadataPath(Dataset), stale);
        await File.AppendAllTextAsync(Layout.EpisodesPath(Dataset), new string('x', 500));

        await _rig.TrainAsync("run", Rig.Flags("episodes=4"), resume: true);

        Assert.Equal(80, Metadata.Read(Dataset).Steps);
        Assert.Equal(_rig.Observed.Select(Steps.Text), Steps.Read(Dataset).Select(Steps.Text));
    }

    [Fact]
    public async Task An_evaluation_records_only_when_asked_and_adds_to_what_is_there()
    {
        await _rig.TrainAsync("run", Recorded("test_episodes=2"));
        var request = new EvaluationRequest(_rig.Files["run"], 3);

        await _rig.EvaluateAsync(request);
        Assert.Equal(8, Metadata.Read(Dataset).Episodes);
        var evaluation = await _rig.EvaluateAsync(request with { Overrides = WithRecord(Rig.Flags()) });

        var returns = Steps.Read(Dataset).Skip(8).Select(episode => episode.Rewards.Sum(reward => reward.Plus));
        Assert.Equal(evaluation.Episodes.Select(row => row.RewardPlus), returns);
        Assert.Contains(_rig.Notices, notice => notice.Contains("holds 8 episodes"));
    }

    [Fact]
    public async Task A_committed_dataset_of_format_1_is_read_and_extended()
    {
        _rig.CopyFixture("dataset-format-1", "my episodes");
        var earlier = Steps.Read(Dataset);

        await _rig.TrainAsync("run", Recorded("episodes=1"));

        Assert.Equal([5, 5], earlier.Select(episode => episode.Count));
        Assert.Equal(earlier.Concat(_rig.Observed).Select(Steps.Text), Steps.Read(Dataset).Select(Steps.Text));
    }

    [Theory]
    [InlineData("another task", "episodes of Pendulum-v0, not of Pendulum-v1")]
    [InlineData("edited", "another program has added or removed episodes")]
    [InlineData("cut short", "it is damaged")]
    [InlineData("no metadata", "one of its two files is missing")]
    public async Task A_dataset_that_cannot_be_extended_is_left_as_it_is(string fault, string message)
    {
        _rig.CopyFixture("dataset-format-1", "my episodes");
        string path = Layout.EpisodesPath(Dataset);
        switch (fault)
        {
            case "edited":
                await H5Py.RunAsync(Dataset, "with h5py.File(path, 'a') as file: del file['episode_0']");
                break;
            case "cut short":
                await File.WriteAllBytesAsync(path, (await File.ReadAllBytesAsync(path))[..^10]);
                break;
            case "no metadata":
                File.Delete(Layout.MetadataPath(Dataset));
                break;
        }

        byte[] before = await File.ReadAllBytesAsync(path);
        var settings = Recorded(fault == "another task" ? "environment=Pendulum-v1" : "seed=1");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.TrainAsync("run", settings));

        Assert.Contains(message, error.Message);
        Assert.Equal(before, await File.ReadAllBytesAsync(path));
        Assert.Equal(0, _rig.Count("reset"));
    }

    [Fact]
    public async Task Two_runs_cannot_share_a_dataset()
    {
        using var other = FolderLock.Take(Layout.DataFolder(Dataset));

        await Refusal.Of(ErrorReason.Busy, () => _rig.TrainAsync("run", Recorded()));
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () =>
            _rig.SweepAsync("s", Rig.Small + "record = 'r'")
        );

        Assert.Contains("cannot share one dataset", error.Message);
    }

    [Fact]
    public async Task A_robot_goes_on_while_an_episode_is_being_written()
    {
        using var release = new ManualResetEventSlim();
        _rig.IsHardware = true;
        _rig.Edit = step => step with { Infos = [new Record { ["slow"] = new SlowList(release) }] };
        _rig.At("step", number => number == 60, release.Set);

        await _rig.TrainAsync("run", Recorded("episodes=3"));

        await H5Py.RunAsync(Dataset, "assert [episode['infos/slow'][1, 0] for episode in episodes()] == [1, 1, 1]");
    }

    private SettingsTable Recorded(params string[] assignments) => WithRecord(Rig.Settings(assignments));

    private SettingsTable WithRecord(SettingsTable settings)
    {
        settings.Set(new Setting(RunKeys.Record.Name, Dataset, "--record"));
        return settings;
    }

    /// <summary>An info that holds up whoever writes it, as a stalled disk would.</summary>
    private sealed class SlowList(ManualResetEventSlim release) : ArrayList(new[] { 1.0 })
    {
        public override IEnumerator GetEnumerator()
        {
            Assert.True(release.Wait(BoundedWait.Limit));
            return base.GetEnumerator();
        }
    }
}
