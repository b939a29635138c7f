using WflGym.Agents.Wfl.Fused;
using WflGym.Agents.Wfl.Settings;
using WflGym.Agents.Wfl.Training;
using WflGym.Agents.WflQ.Rules;
using WflGym.Agents.WflQ.Settings;
using WflGym.Agents.WflQ.Training;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Shared;

/// <summary>The fused learners, at one vector width.</summary>
internal sealed class FusedBackend(VectorWidth width) : ILearnerBackend
{
    public static IReadOnlyList<ILearnerBackend> Available { get; } =
    [.. VectorWidth.Available.Select(width => new FusedBackend(width))];

    public static ILearnerBackend Widest => Available[0];

    public string Description => width.ToString();

    public ILearner Create(WflSettings settings, Sign sign, LearnerParameters state) =>
        width.Run(new WflRecipe(settings, sign, state));

    public IQLearner Create(QSettings settings, QLearnerParameters state) => width.Run(new QRecipe(settings, state));

    private sealed class QRecipe(QSettings settings, QLearnerParameters state) : IAtAnyWidth<IQLearner>
    {
        public IQLearner At<T>()
            where T : struct, ILanes<T> => new FusedQLearner<T>(settings, state);
    }

    private sealed class WflRecipe(WflSettings settings, Sign sign, LearnerParameters state) : IAtAnyWidth<ILearner>
    {
        public ILearner At<T>()
            where T : struct, ILanes<T> => new FusedLearner<T>(settings, sign, state);
    }
}
