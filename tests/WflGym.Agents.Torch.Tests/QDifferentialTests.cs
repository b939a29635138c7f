using WflGym.Agents.Plugin;
using WflGym.Agents.Shared;
using WflGym.Agents.Tests;

namespace WflGym.Agents.Torch.Tests;

/// <summary>wfl-q's hand-derived gradients and quick functions, against autograd and libtorch.</summary>
public sealed class QDifferentialTests
{
    public static MatrixTheoryData<string, int> Cases { get; } = new(QAgents.ActionSpaces.Keys, [0, 1, 2]);

    [Theory]
    [MemberData(nameof(Cases))]
    public void Every_vector_width_agrees_with_autograd_on_random_sizes_and_options(string space, int trial)
    {
        ulong seed = (ulong)((10 * QAgents.ActionSpaces.Keys.ToList().IndexOf(space)) + trial);
        foreach (var fused in FusedBackend.Available)
        {
            new QCase(seed, QAgents.ActionSpaces[space]).AssertAgreement(TorchPlugin.Load(), fused, age: 20);
            new QCase(seed, QAgents.ActionSpaces[space]).AssertAgreement(TorchPlugin.Load(), fused, age: 600);
        }
    }

    [Theory]
    [InlineData("fused", "torch")]
    [InlineData("torch", "fused")]
    public async Task Either_backend_resumes_the_others_run(string first, string second)
    {
        await using var original = QAgents.Create(("backend", first), ("updates_per_step", 0.5));
        await using var resumed = QAgents.Create(("backend", second), ("updates_per_step", 0.5));
        await original.TrainAsync(4);
        byte[] checkpoint = await original.BytesAsync();
        double[] before = await original.CentresAsync();

        await resumed.LoadAsync(checkpoint);
        Assert.Equal(checkpoint, await resumed.BytesAsync());

        await original.TrainAsync(1, first: 4);
        await resumed.TrainAsync(1, first: 4);
        double[] expected = await original.CentresAsync();
        Assert.Contains(expected.Zip(before), pair => Math.Abs(pair.First - pair.Second) > 0.01);
        Assert.All(expected.Zip(await resumed.CentresAsync()), pair => Assert.Equal(pair.First, pair.Second, 0.001));
    }
}
