using WflGym.Agents.Plugin;
using WflGym.Agents.Tests;

namespace WflGym.Agents.Torch.Tests;

/// <summary>Forced collections would slow the tests beside these, so they run alone.</summary>
[Collection(nameof(TorchAgentTests))]
public sealed class CollectionTests
{
    private const int Updates = 300;

    [Fact]
    public async Task Garbage_collections_in_the_middle_of_native_calls_change_nothing()
    {
        float[] undisturbed = Train();

        var disturbed = Task.Run(Train, TestContext.Current.CancellationToken);
        while (!disturbed.IsCompleted)
        {
            GC.Collect(0);
            GC.WaitForPendingFinalizers();
        }

        Assert.Equal(undisturbed, await disturbed);
    }

    private static float[] Train()
    {
        var trial = new LearnerCase(2, [("hidden_sizes", new[] { 12, 9 }), ("adaterm", true), ("cat_soft", true)]);
        using var learner = trial.Create(TorchPlugin.Load());
        trial.Update(Updates, learner);
        var state = learner.Export();
        return [.. state.Critic.Concat(state.Policy).SelectMany(parameter => parameter.Values)];
    }
}
