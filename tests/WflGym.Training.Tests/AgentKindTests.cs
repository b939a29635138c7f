namespace WflGym.Training.Tests;

public sealed class AgentKindTests : IDisposable
{
    private readonly Rig _rig = new();

    public void Dispose() => _rig.Dispose();

    [Theory]
    [InlineData(false, null, "wfl")]
    [InlineData(true, null, "wfl-q")]
    [InlineData(false, "wfl-q", "wfl-q")]
    [InlineData(false, "not-offered", "wfl")]
    public async Task With_none_named_the_kind_suits_the_environment(bool isDiscrete, string? preferred, string kind)
    {
        Space actions = isDiscrete ? new DiscreteSpace(3) : new BoxSpace(-1, 1, [1]);
        _rig.Redescribe = own => own with { ActionSpace = actions, PreferredAgent = preferred };

        var run = await _rig.Sources.CheckAsync(Rig.Settings(), default);

        Assert.Equal(kind, run.Settings.AgentKind);
    }

    [Fact]
    public async Task Options_are_those_of_the_kind_that_is_chosen()
    {
        var settings = Rig.Settings("agent.learning_starts=7");

        var error = await Refusal.Of(ErrorReason.InvalidArgument, () => _rig.TrainAsync("run", settings));
        _rig.Redescribe = own => own with { ActionSpace = new DiscreteSpace(3) };
        var discrete = await _rig.Sources.CheckAsync(settings, default);

        Assert.EndsWith("Add --agent wfl-q.", error.Message, StringComparison.Ordinal);
        Assert.Equal(7L, discrete.Settings.AgentOptions["learning_starts"]);
    }

    [Fact]
    public async Task A_resumed_run_keeps_its_kind()
    {
        await _rig.TrainAsync("run");
        _rig.Redescribe = own => own with { PreferredAgent = "wfl-q" };

        await _rig.TrainAsync("run", Rig.Flags("episodes=9"), resume: true);

        Assert.Equal("wfl", RunSettings.Read(_rig.Folder("run").ReadSettings()).AgentKind);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Learning_during_episodes_sees_each_step_once_and_resumes_to_the_bit(int copies)
    {
        var settings = Rig.QSettings($"num_envs={copies}");
        await _rig.TrainAsync("whole", settings);
        Assert.Equal(Enumerable.Repeat(copies, 160 / copies), _rig.Observed.Select(step => step.Count));

        await _rig.InterruptAsync("broken", "learn step", 47, settings);
        await _rig.TrainAsync("broken", Rig.Flags(), resume: true);

        _rig.AssertSameRun("whole", "broken");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_step_that_faulted_is_not_learned_from_but_those_before_it_are(bool isHardware)
    {
        _rig.IsHardware = isHardware;
        _rig.Fail("step", count => count == 27, ErrorReason.EpisodeAborted);

        await _rig.TrainAsync("run", Rig.QSettings());

        Assert.Equal(160 + 7, _rig.Count("step"));
        Assert.Equal(160 + 6, _rig.Observed.Sum(step => step.Count));
    }
}
