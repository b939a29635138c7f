using System.Runtime.CompilerServices;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Kernels;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.WflQ.Training;

/// <summary>What has been learned, in the form that both backends and checkpoints share.</summary>
/// <param name="Critic">With its optimiser.</param>
/// <param name="Target">The target critic's values, in the order of the critic's.</param>
/// <param name="Policy">With its optimiser.</param>
/// <param name="Exploration">The entropies and their weights.</param>
/// <param name="Updates">The critic's optimiser steps.</param>
internal sealed record QLearnerState(
    AdamWState Critic,
    float[][] Target,
    AdamWState Policy,
    Exploration Exploration,
    long Updates
)
{
    public static QLearnerState Initial(QSettings settings, NumpyRandom random)
    {
        var critic = settings.Critic.Initialise("critic", random, Recipe.OutputGain);
        var policy = settings.Policy.Initialise("policy", random, Recipe.OutputGain);
        float[][] target = [.. critic.Select(tensor => tensor.Values)];
        var temperature = Temperature.Of(Recipe.InitialTemperature);
        var exploration = new Exploration(temperature, temperature, 0, 0);
        return new(AdamWState.Initial(critic), target, AdamWState.Initial(policy), exploration, 0);
    }
}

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
    public Exploration After(double boxEntropy, double choiceEntropy, QSettings settings, long step) =>
        new(
            Box.After(boxEntropy - settings.BoxEntropyTarget, Recipe.TemperatureRate, step),
            Choice.After(choiceEntropy - settings.ChoiceEntropyTarget, Recipe.TemperatureRate, step),
            boxEntropy,
            choiceEntropy
        );
}
