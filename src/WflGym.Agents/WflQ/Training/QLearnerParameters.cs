using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using WflGym.Agents.WflQ.Experience;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Kernels;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.WflQ.Training;

/// <summary>What has been learned, in the form that both backends and checkpoints share.</summary>
/// <param name="Critics">One or two.</param>
/// <param name="Policy">With its optimiser.</param>
/// <param name="AveragePolicy">The moving average of the policy's values, in their order.</param>
/// <param name="Exploration">The entropies and their weights.</param>
/// <param name="Updates">The critic's optimiser steps.</param>
internal sealed record QLearnerParameters(
    ImmutableArray<CriticState> Critics,
    AdamWState Policy,
    float[][] AveragePolicy,
    Exploration Exploration,
    long Updates
)
{
    /// <summary>The <see cref="Updates"/> at which the learning rate began to decay.</summary>
    public long DecayStart { get; init; }

    public static QLearnerParameters Initial(QSettings settings, NumpyRandom random)
    {
        string[] names = ["critic", "second_critic"];
        ImmutableArray<CriticState> critics = [.. names.Take(settings.Critics).Select(InitialCritic)];
        var policy = AdamWState.Initial(settings.Policy.Initialise("policy", random, Recipe.OutputGain));
        var temperature = Temperature.Of(Recipe.InitialTemperature);
        var exploration = new Exploration(temperature, temperature, 0, 0);
        return new(critics, policy, policy.Values, exploration, 0);

        CriticState InitialCritic(string name)
        {
            var network = AdamWState.Initial(settings.Critic.Initialise(name, random, Recipe.OutputGain));
            return new(network, network.Values);
        }
    }
}

/// <summary>What one critic has learned.</summary>
/// <param name="Network">With its optimiser.</param>
/// <param name="Target">The target's values, in the order of the network's.</param>
internal sealed record CriticState(AdamWState Network, float[][] Target);

/// <summary>
/// How much the policy's entropy counts. The Box elements and the factors each have a temperature, so that neither can
/// make up for the other's collapse.
/// </summary>
/// <param name="Box">α for the Box elements.</param>
/// <param name="Choice">α for the factors.</param>
/// <param name="BoxEntropy">Their entropy at the policy's last update.</param>
/// <param name="ChoiceEntropy">The same for the factors.</param>
internal readonly record struct Exploration(
    Temperature Box,
    Temperature Choice,
    double BoxEntropy,
    double ChoiceEntropy
)
{
    /// <summary>After the policy's step number <paramref name="step"/>, which found these entropies.</summary>
    [MethodImpl(Compile.Apart)]
    public Exploration After(double boxEntropy, double choiceEntropy, QBatch batch, QSettings settings, long step) =>
        new(
            Box.After(boxEntropy - settings.BoxEntropyTarget, Recipe.TemperatureRate, step),
            Choice.After(choiceEntropy - batch.ChoiceEntropyTarget, Recipe.TemperatureRate, step),
            boxEntropy,
            choiceEntropy
        );
}
