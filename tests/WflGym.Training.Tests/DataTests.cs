using System.Text.Json.Nodes;
using WflGym.Datasets;

namespace WflGym.Training.Tests;

public sealed class DataTests : IDisposable
{
    private readonly Rig _rig = new();

    public DataTests() => _rig.CopyFixture("dataset-format-1", "dataset");

    private string Dataset => _rig.Files["dataset"];

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task The_agent_learns_from_it_once_and_before_anything_moves()
    {
        await _rig.TrainAsync("unbroken", WithData());
        _rig.Observed.Clear();
        string[] givenAtReset = [];
        _rig.At("reset", number => number == 1, () => givenAtReset = [.. _rig.Observed.Select(Steps.Text)]);
        await _rig.InterruptAsync("run", "step", 30, WithData());
        Assert.Equal(Steps.Read(Dataset).Select(Steps.Text), givenAtReset);
        Directory.Delete(Dataset, recursive: true);

        await _rig.TrainAsync("run", WithData(), resume: true);

        _rig.AssertSameRun("unbroken", "run");
        await _rig.TrainAsync("without", Rig.QSettings());
        Assert.NotEqual(Rig.Timeless(_rig.Files["without"])[0], Rig.Timeless(_rig.Files["run"])[0]);
    }

    [Fact]
    public async Task A_dataset_as_Minari_writes_it_is_read_and_its_rewards_are_split()
    {
        await H5Py.RunAsync(
            Dataset,
            """
            meta = {key: value for key, value in metadata().items() if not key.startswith("wflgym")}
            meta.update(total_episodes=12, total_steps=36, ref_min_score=float("nan"))
            json.dump(meta, open(folder + "/metadata.json", "w"))
            with h5py.File(path, "w", track_order=True) as file:
                for number in range(12):
                    episode = file.create_group(f"episode_{number}")
                    episode.attrs.update(id=number, total_steps=3)
                    episode.create_group("infos")
                    arrays = dict(
                        observations=np.arange(12, dtype="float32").reshape(4, 3) / 16,
                        actions=np.full((3, 1), number / 8, "float32"),
                        rewards=np.array([2.0, -3.0, 0.0]),
                        terminations=np.array([False, False, True]),
                        truncations=np.zeros(3, bool),
                    )
                    for name, data in arrays.items():
                        episode.create_dataset(name, data=data, chunks=True, maxshape=(None, *data.shape[1:]))
            """
        );

        await _rig.TrainAsync("run", WithData("episodes=1"));

        Transitions[] given = [.. _rig.Observed.Take(12).OrderBy(episode => episode.Decision.Actions.Array[0])];
        Assert.Equal(Enumerable.Range(0, 12).Select(n => n / 8.0), given.Select(one => one.Decision.Actions.Array[2]));
        Assert.Equal([new RewardPair(2, 0), new RewardPair(0, -3), new RewardPair(0, 0)], given[0].Rewards);
        Assert.Equal([false, false, true], given[0].Terminated);
        Assert.Equal(3 / 16.0, given[0].NextObservations.Array[0]);
        Assert.Contains(_rig.Notices, notice => notice.StartsWith("12 of the dataset's", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("total_episodes", "3", "2 of the 3 episodes")]
    [InlineData("total_episodes", "0", "it has none")]
    [InlineData("total_episodes", "\"many\"", "cannot read it")]
    [InlineData("total_steps", "7", "holds more")]
    [InlineData("total_steps", "5000000000", "--set replay_capacity=N")]
    [InlineData("data_format", "\"arrow\"", "stored as arrow")]
    [InlineData("wflgym_format", "2", "Upgrade WflGym")]
    [InlineData("action_space", "null", "no 'action_space'")]
    [InlineData("action_space", """ "{\"type\": \"Text\"}" """, "type 'Text'")]
    [InlineData("action_space", """ "{\"type\": \"Discrete\", \"n\": 2, \"start\": 0}" """, "are in Discrete(2)")]
    public async Task Metadata_that_does_not_fit_is_refused(string key, string json, string message)
    {
        string path = Layout.MetadataPath(Dataset);
        var metadata = JsonNode.Parse(await File.ReadAllTextAsync(path))!;
        metadata[key] = JsonNode.Parse(json);
        await File.WriteAllTextAsync(path, metadata.ToJsonString());

        await AssertRefusedAsync(WithData(), message);
    }

    [Theory]
    [InlineData("episode['rewards'][1] = np.nan", "In episode_1: Expected finite")]
    [InlineData("episode['actions'][0] = 0.125", "not those that were recorded")]
    [InlineData("del episode['actions']", "no array 'actions'")]
    [InlineData("del episode['actions']; episode.create_dataset('actions', (5, 10**12), 'f4', chunks=(1, 9))", "shape")]
    public async Task An_episode_that_does_not_fit_is_refused(string edit, string message)
    {
        await H5Py.RunAsync(Dataset, $"with h5py.File(path, 'a') as file: episode = file['episode_1']; {edit}");

        await AssertRefusedAsync(WithData(), message);
    }

    [Fact]
    public async Task Any_damage_is_refused_or_harmless()
    {
        string path = Layout.EpisodesPath(Dataset);
        byte[] good = await File.ReadAllBytesAsync(path);
        string[] expected = [.. Steps.Read(Dataset).Select(Steps.Text)];
        int refusals = 0;
        for (int place = 0; place < good.Length - 512; place += 512)
        {
            byte[] holed = [.. good];
            holed.AsSpan(place, 512).Clear();
            foreach (byte[] damaged in (byte[][])[holed, good[..place]])
            {
                await File.WriteAllBytesAsync(path, damaged);
                try
                {
                    Assert.Equal(expected, Steps.Read(Dataset).Select(Steps.Text));
                }
                catch (WflGymException refusal)
                {
                    Assert.Contains("is damaged", refusal.Message);
                    refusals++;
                }
            }
        }

        Assert.True(refusals > good.Length / 512);
    }

    [Fact]
    public Task Wfl_refuses_it() => AssertRefusedAsync(WithData(Rig.Settings()), "Add --agent wfl-q");

    [Fact]
    public async Task A_folder_without_a_dataset_is_refused()
    {
        File.Delete(Layout.MetadataPath(Dataset));

        var error = await Refusal.Of(ErrorReason.NotFound, () => _rig.TrainAsync("run", WithData()));

        Assert.Contains("the folder that holds data/", error.Message);
    }

    private SettingsTable WithData(params string[] assignments) => WithData(Rig.QSettings(assignments));

    private SettingsTable WithData(SettingsTable settings)
    {
        settings.Set(new Setting(RunKeys.Data.Name, Dataset, "--data"));
        return settings;
    }

    private async Task AssertRefusedAsync(SettingsTable settings, string message)
    {
        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.TrainAsync("run", settings));

        Assert.Contains(message, error.Message);
        Assert.Empty(_rig.Observed);
        Assert.Equal(0, _rig.Count("reset"));
        Assert.False(Directory.Exists(_rig.Files["run"]));
    }
}
