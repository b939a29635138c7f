using WflGym.Datasets;

namespace WflGym.Training.Tests;

/// <summary>
/// However and wherever a run ends, its table, checkpoint, best policy and dataset agree once it has been resumed.
/// </summary>
public sealed class EndingTests : IDisposable
{
    private const int Episodes = 12;
    private const int StepsInEpisode = 20;

    private readonly Rig _rig = new();

    public static TheoryData<int> ManySeeds { get; } = [.. Enumerable.Range(0, 60)];

    public static TheoryData<int> FewSeeds { get; } = [.. Enumerable.Range(0, 6)];

    public void Dispose() => _rig.Dispose();

    [Theory]
    [MemberData(nameof(ManySeeds))]
    public async Task After_an_exception_or_an_interruption(int seed)
    {
        var random = new NumpyRandom((ulong)seed);
        var settings = Draw(random, out int copies);
        bool records = random.NextInt(2) == 0;
        bool isInterrupted = random.NextInt(2) == 0;
        string call = ((string[])["reset", "step", "act", "learn"])[random.NextInt(4)];
        int rounds = Episodes / copies;
        int number = 2 + random.NextInt(call is "step" or "act" ? (rounds - 1) * StepsInEpisode : rounds - 2);
        await _rig.TrainAsync("whole", settings);
        var broken = records ? settings.With(Rig.Flags($"record={_rig.Files["data"]}")) : settings;

        if (isInterrupted)
        {
            await _rig.InterruptAsync("broken", call, number, broken);
        }
        else
        {
            _rig.Fail(call, count => count == number, ErrorReason.Internal);
            await Refusal.Of(ErrorReason.Internal, () => _rig.TrainAsync("broken", broken));
        }

        var kept = _rig.Folder("broken").Checkpoints.Read().Checkpoint;
        int unlearned = call == "learn" && !isInterrupted ? copies : 0;
        Assert.Equal(Rig.Timeless(_rig.Files["broken"]).Count - unlearned, kept.Episode);
        Assert.False(isInterrupted && kept.MidEpisode);
        await _rig.TrainAsync("broken", Rig.Flags(), resume: true);
        AssertAgreement(kept, records);
    }

    [Theory]
    [MemberData(nameof(FewSeeds))]
    public async Task After_a_kill_and_another_runs_recording(int seed)
    {
        var random = new NumpyRandom((ulong)seed);
        bool records = seed % 3 > 0;
        string[] train = await WriteAndRunWholeAsync(random, records ? _rig.Files["data"] : null);
        int lines = 2 + random.NextInt(Episodes - 2);

        // It would never finish, so the kill always finds it at work.
        using (var tool = new CliProcess([.. train, "--episodes", "1000000"]))
        {
            await BoundedWait.Until(() => LinesOf(_rig.Folder("broken").EpisodesPath) >= lines);
            tool.Signal(CliProcess.SigKill);
            await tool.WaitForExitAsync();
        }

        string length = Invariant($"episodes={LinesOf(_rig.Folder("broken").EpisodesPath) + Episodes}");
        await _rig.TrainAsync("whole", Rig.Flags(length), resume: true);
        await _rig.TrainAsync("other", Rig.Settings("seed=999", $"record={_rig.Files["data"]}"));
        var kept = _rig.Folder("broken").Checkpoints.Read().Checkpoint;
        await _rig.TrainAsync("broken", Rig.Flags(length), resume: true);
        AssertAgreement(kept, records);
    }

    [Theory]
    [MemberData(nameof(FewSeeds))]
    public async Task After_a_full_disk(int seed)
    {
        var random = new NumpyRandom((ulong)seed);
        bool records = seed % 3 > 0;
        string small = _rig.Files[seed % 3 == 2 ? "data" : "broken"];
        string[] train = await WriteAndRunWholeAsync(random, records ? _rig.Files["data"] : null);

        // In a namespace of its own, the folder is a small disk. What it holds in the end takes its place.
        string script = Invariant(
            $"""
            mkdir "$1" "$1.copy" && mount -t tmpfs -o size={200 + random.NextInt(100)}k disk "$1" || exit 9
            folder=$1; shift; "$@"; code=$?
            cp -a "$folder/." "$folder.copy" && umount "$folder" && cp -a "$folder.copy/." "$folder" && exit $code
            """
        );
        string[] command = [CliProcess.Executable, .. train, "--episodes", "1000000"];
        var (exitCode, output) = await Tool.TryAsync("unshare", ["-rm", "sh", "-c", script, "sh", small, .. command]);

        var kept = _rig.Folder("broken").Checkpoints.Read().Checkpoint;
        Assert.True(exitCode == 1 && output.Contains("No space left") && !output.Contains("   at "), output);
        Assert.Contains(Invariant($"holds {kept.Episode} episode"), output);
        Assert.True(LinesOf(_rig.Folder("broken").EpisodesPath) > 2, output);
        string length = Invariant($"episodes={LinesOf(_rig.Folder("broken").EpisodesPath) + Episodes}");
        await _rig.TrainAsync("whole", Rig.Flags(length), resume: true);
        await _rig.TrainAsync("broken", Rig.Flags(length), resume: true);
        AssertAgreement(kept, records);
    }

    private static SettingsTable Draw(NumpyRandom random, out int copies)
    {
        copies = 1 + random.NextInt(2);
        string[] drawn =
        [
            $"episodes={Episodes}",
            $"seed={random.NextInt(100)}",
            $"num_envs={copies}",
            $"checkpoint_seconds={random.NextInt(2) * 1000}",
            $"eval_every={50 + random.NextInt(200)}",
            "eval_episodes=1",
            "best.window=2",
        ];
        return random.NextInt(3) switch
        {
            0 => Rig.Settings(drawn),
            1 => Rig.QSettings(drawn),
            _ => Rig.QSettings([.. drawn, "agent.overlap_steps=true"]),
        };
    }

    private static int LinesOf(string path) => EpisodeTableReader.TextOf(path).Count('\n');

    /// <summary>Returns the tool's arguments for the same run in another folder.</summary>
    private async Task<string[]> WriteAndRunWholeAsync(NumpyRandom random, string? dataset)
    {
        await _rig.TrainAsync("whole", Draw(random, out _));
        string[] record = dataset is null ? [] : ["--record", dataset];
        return ["train", "--config", _rig.Folder("whole").SettingsPath, "--out", _rig.Files["broken"], .. record];
    }

    private void AssertAgreement(Checkpoint kept, bool records)
    {
        var folder = _rig.Folder("broken");
        var rows = Rig.Timeless(folder.Path);
        var whole = Rig.Timeless(_rig.Files["whole"]);
        var checkpoint = folder.Checkpoints.Read(best: true).Checkpoint;
        Assert.Equal(Enumerable.Range(1, whole.Count), rows.Select(row => row.Episode));
        Assert.Equal(rows.Count, checkpoint.Episode);
        Assert.Equal(whole[..kept.Episode], rows[..kept.Episode]);

        var settings = RunRecord.Read(folder).Settings;
        var roundEnds = Enumerable.Range(1, rows.Count).Where(episode => episode % settings.Copies == 0);
        Assert.Equal(roundEnds.Max(episode => settings.Best.At(rows, episode)), checkpoint.Best!.Value);
        Assert.Equal(checkpoint.Evaluations!.Count + 1, LinesOf(folder.EvaluationsPath));
        if (!kept.MidEpisode)
        {
            _rig.AssertSameRun("whole", "broken");
            Assert.Equal(
                _rig.Folder("whole").Checkpoints.Read(best: true).State,
                folder.Checkpoints.Read(best: true).State
            );
        }

        if (records)
        {
            AssertDatasetHolds(rows, settings.Copies, isExact: !kept.MidEpisode);
        }
    }

    // A round that was recorded and then played again in another way is new experience, so the dataset has both.
    private void AssertDatasetHolds(List<EpisodeRow> rows, int copies, bool isExact)
    {
        string dataset = _rig.Files["data"];
        using var file = EpisodeFile.Open(dataset);
        var recorded = file.ReadEach(Metadata.Read(dataset).Episodes, episode =>
                (Label: EpisodeFile.LabelOf(episode), Return: episode.Attribute("rewards_sum").Read<double>())
            )
            .ToList();
        int others = _rig.Folder("other").HoldsRun ? 8 : 0;
        Assert.Equal(recorded.Count, recorded.DistinctBy(episode => episode.Label.Digest).Count());
        Assert.InRange(recorded.Count - others, rows.Count, rows.Count + (isExact ? 0 : copies));
        var byNumber = recorded.ToLookup(episode => episode.Label.TrainingEpisode, episode => episode.Return);
        Assert.All(rows, row =>
            Assert.Contains(byNumber[row.Episode], sum => Math.Abs(sum - row.RewardPlus - row.RewardMinus) < 1e-9)
        );
    }
}
