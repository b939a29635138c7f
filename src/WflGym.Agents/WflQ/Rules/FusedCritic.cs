using System.Runtime.CompilerServices;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Kernels;
using WflGym.Learning.Networks;
using WflGym.Learning.Optimisers;

namespace WflGym.Agents.WflQ.Rules;

/// <summary>One critic and its target. Two share nothing that changes, so each may have a thread.</summary>
internal sealed unsafe class FusedCritic<T>(QSettings settings, CriticState state, Workspace? workspace)
    where T : struct, ILanes<T>
{
    public Network<T> Network { get; } =
        new(settings.Critic, new Matrix(settings.Critic.Inputs, settings.BatchSize), workspace);

    public AdamW<T> Weights { get; } = new(state.Network);

    public Weights Target { get; } = Learning.Networks.Weights.Of(state.Target);

    /// <summary>u_target(s′, a′), with a row for each sign.</summary>
    public Matrix NextValues { get; } = new(2, settings.BatchSize);

    /// <summary>Of its last update.</summary>
    public QSummary Summary { get; set; }

    public bool IsFinite => Weights.IsFinite && Target.IsFinite;

    /// <summary>u = softplus(output_scale · output − 2.25) of the last pass, and its derivative.</summary>
    [MethodImpl(Compile.Inline)]
    public T Value(int sign, int column, out T slope)
    {
        T output = T.Load(Network.Output[sign] + column) * settings.OutputScale;
        T value = QuickMath<T>.Softplus(output - Recipe.ValueShift, out slope);
        slope *= settings.OutputScale;
        return value;
    }

    [MethodImpl(Compile.Inline)]
    public void SetInput(Matrix states, Matrix actions)
    {
        states.Elements.CopyTo(Network.Input.Elements);
        actions.Elements.CopyTo(Network.Input.Elements[states.Elements.Length..]);
    }

    public CriticState Export() => new(Weights.Export(), Target.Export());
}
