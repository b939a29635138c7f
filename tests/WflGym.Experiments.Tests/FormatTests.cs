using WflGym.Experiments.Runs;
using WflGym.Experiments.Storage;

namespace WflGym.Experiments.Tests;

public sealed class FormatTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task The_committed_run_of_format_1_opens_and_resumes()
    {
        string fixture = _rig.CopyFixture("run-format-1", "old");

        await _rig.TrainAsync("old", Rig.Flags("episodes=4"), resume: true);

        // The stored networks, generator and seeding play the next episode. Processors round differently.
        var rows = Rig.Timeless(_rig.Files["old"]);
        Assert.Equal(Rig.Timeless(fixture), rows[..3]);
        Assert.Equal(6.53115, rows[3].RewardPlus, tolerance: 1e-3);
        Assert.Equal(-1.32865, rows[3].RewardMinus, tolerance: 1e-3);
        Assert.Equal(
            RunSettings.Read(new RunFolder(fixture).ReadSettings()).AgentOptions.Keys.Order(),
            RunSettings.Read(_rig.Folder("old").ReadSettings()).AgentOptions.Keys.Order()
        );
    }
}
