using System.Runtime.Loader;
using WflGym.Agents.Plugin;
using WflGym.Agents.Tests;

namespace WflGym.Agents.Torch.Tests;

// TorchSharp counts tensors for the whole process, so nothing may run beside these.
[CollectionDefinition(nameof(TorchAgentTests), DisableParallelization = true)]
[Collection(nameof(TorchAgentTests))]
public sealed class TorchAgentTests
{
    [Theory]
    [InlineData("fused", "torch")]
    [InlineData("torch", "fused")]
    public async Task Either_backend_resumes_the_others_run(string first, string second)
    {
        await using var original = TestAgents.Create(("backend", first));
        await using var resumed = TestAgents.Create(("backend", second));
        await original.TrainAsync(14);
        byte[] checkpoint = await original.BytesAsync();
        double[] before = await original.CentresAsync();

        await resumed.LoadAsync(checkpoint);
        Assert.Equal(checkpoint, await resumed.BytesAsync());

        await original.TrainAsync(1, first: 14);
        await resumed.TrainAsync(1, first: 14);
        double[] expected = await original.CentresAsync();
        Assert.Contains(expected.Zip(before), pair => Math.Abs(pair.First - pair.Second) > 0.01);
        Assert.All(expected.Zip(await resumed.CentresAsync()), pair => Assert.Equal(pair.First, pair.Second, 0.001));
    }

    [Fact]
    public async Task A_resumed_run_on_two_threads_equals_an_unbroken_one_on_one()
    {
        await using var unbroken = TestAgents.Create(("backend", "torch"));
        await using var resumed = TestAgents.Create(("backend", "torch"), ("threads", 2));
        await unbroken.TrainAsync(3);
        await resumed.LoadAsync(await unbroken.SaveAsync());

        await unbroken.TrainAsync(3, first: 3);
        await resumed.TrainAsync(3, first: 3);

        Assert.Equal(await unbroken.BytesAsync(), await resumed.BytesAsync());
    }

    [Fact]
    public async Task Live_tensors_stay_flat_over_hundreds_of_cycles_and_go_with_the_agent()
    {
        TorchPlugin.Load();
        CollectGarbage();
        long without = LiveTensors();
        var agent = TestAgents.Create(
            ("backend", "torch"),
            ("hidden_sizes", new[] { 4 }),
            ("replay_capacity", 8),
            ("replay_ratio", 1)
        );
        await agent.TrainAsync(1, steps: 8);
        long steady = LiveTensors();
        Assert.True(steady > without);

        for (int cycle = 0; cycle < 600; cycle++)
        {
            await agent.TrainAsync(1, cycle, steps: 1);
            if (cycle % 150 == 0)
            {
                await agent.LoadAsync(await agent.SaveAsync());
            }

            Assert.Equal(steady, LiveTensors());
        }

        Assert.Equal(601, (await agent.GetStatisticsAsync())["updates"]);
        await agent.DisposeAsync();
        Assert.Equal(without, LiveTensors());
    }

    [Fact]
    public async Task Divergence_is_reported()
    {
        await using var agent = TestAgents.Create(("backend", "torch"), ("beta_plus", double.PositiveInfinity));
        var transitions = await agent.PlayAsync(40, 1);
        await agent.ObserveAsync(
            transitions with
            {
                Rewards = [.. transitions.Rewards.Select(_ => new RewardPair(3e38, 0))],
            }
        );

        await Refusal.Of(ErrorReason.Diverged, () => agent.LearnAsync());
    }

    [Fact]
    public void Auto_takes_torch_for_another_device_and_names_the_devices_there_are()
    {
        var error = Refusal.Thrown(ErrorReason.MissingDependency, () => TestAgents.Create(("device", "cuda:99")));

        Assert.Contains("(cpu", error.Message);
        Assert.Contains("dotnet build src/WflGym.Agents.Torch", error.Message);
        Assert.StartsWith("TorchSharp 0.", AgentProbes.LibTorch());
    }

    private static void CollectGarbage()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
    }

    private static long LiveTensors() =>
        (long)
            AssemblyLoadContext
                .GetLoadContext(TorchPlugin.Load().GetType().Assembly)!
                .Assemblies.Single(assembly => assembly.GetName().Name == "TorchSharp")
                .GetType("TorchSharp.torch+Tensor")!
                .GetProperty("TotalCount")!
                .GetValue(null)!;
}
