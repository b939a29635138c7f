using WflGym.Agents.WflQ;
using WflGym.Agents.WflQ.Settings;
using WflGym.Learning.Features;

namespace WflGym.Agents.Tests;

/// <summary>wfl-q agents, and one of each kind of action space.</summary>
internal static class QAgents
{
    public static IReadOnlyDictionary<string, Space> ActionSpaces { get; } =
        new Dictionary<string, Space>
        {
            ["box"] = new BoxSpace(NdArray.Of(-2f, 10f), NdArray.Of(2f, 11f)),
            ["whole box"] = new BoxSpace(1, 9, [1, 2], DType.Int32),
            ["open box"] = new BoxSpace(
                NdArray.Of(double.NegativeInfinity, 3, double.NegativeInfinity),
                NdArray.Of(double.PositiveInfinity, double.PositiveInfinity, -3)
            ),
            ["discrete"] = new DiscreteSpace(3, start: -1),
            ["many choices"] = new DiscreteSpace(20),
            ["multi-discrete"] = new MultiDiscreteSpace(NdArray.Of(3L, 1L, 4L), NdArray.Of(0L, 7L, -2L)),
            ["multi-binary"] = new MultiBinarySpace(3),
            ["dict"] = new DictSpace(("gear", new DiscreteSpace(3)), ("push", new BoxSpace(-1, 1, [2]))),
            ["tuple"] = new TupleSpace(
                new MultiBinarySpace(1),
                new TupleSpace(new BoxSpace(0, 1, [1]), new DiscreteSpace(9))
            ),
        };

    public static AgentRequest Request(params (string Name, object? Value)[] options) =>
        new(TestAgents.Observations, TestAgents.Actions)
        {
            Options = options.ToDictionary(option => option.Name, option => option.Value),
            Seed = LearningSeed.Value,
            Horizon = 40,
        };

    public static QSettings SettingsOf(IAgent agent)
    {
        var description = agent.Description;
        long features = new ObservationEncoder(description.ObservationSpace).Size;
        return new(OptionValues.Resolve(QOptions.Specs, description.Options), features, description.ActionSpace, new());
    }

    public static IAgent Create(params (string Name, object? Value)[] options) => Create(Request(options));

    public static IAgent Create(AgentRequest request, TimeProvider? clock = null) =>
        WflQAgent.Create(
            request,
            OptionValues.Resolve(QOptions.Specs, request.Options),
            new AgentLimits(),
            clock ?? TimeProvider.System
        );
}
