using System.Collections;
using System.Text.Json.Nodes;
using WflGym.Learning.Features;

namespace WflGym.Learning.Checkpoints;

/// <summary>
/// Writes what every checkpoint holds, in the format of docs/reference/formats.md. An algorithm adds the rest.
/// </summary>
internal sealed class CheckpointWriter(AgentDescription agent, NumpyRandom random)
{
    public const int CurrentFormat = 4;
    public const string ReplayTensor = "replay";
    public const string MomentsTensor = "observation_moments";

    public SafeTensorsWriter Tensors { get; } = new();

    /// <summary>All state that is not a tensor.</summary>
    public JsonObject Manifest { get; } =
        new()
        {
            ["format"] = CurrentFormat,
            ["kind"] = agent.Kind,
            ["observation_space"] = StoredSpace.ToJson(agent.ObservationSpace),
            ["action_space"] = StoredSpace.ToJson(agent.ActionSpace),
            ["options"] = new JsonObject(
                agent.Options.Select(option => KeyValuePair.Create(option.Key, ToJson(option.Value)))
            ),
            ["random_state"] = Invariant($"{random.Position.State:x32}"),
            ["random_increment"] = Invariant($"{random.Position.Increment:x32}"),
        };

    /// <summary>An option's value, or a list of numbers.</summary>
    public static JsonNode? ToJson(object? value) =>
        value switch
        {
            bool flag => flag,
            long whole => whole,
            double.PositiveInfinity => "Infinity",
            double number => number,
            LargestMagnitudes largest => new JsonArray(largest.First, largest.Second, largest.Third),
            IList items => new JsonArray([.. items.Cast<object?>().Select(ToJson)]),
            _ => (string?)value,
        };

    public byte[] ToBytes() => Tensors.ToBytes(Manifest.ToJsonString());
}
