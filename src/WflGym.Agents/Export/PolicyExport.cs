using System.Text.Json;
using WflGym.Agents.Wfl;
using WflGym.Agents.WflQ;
using WflGym.Learning.Checkpoints;
using WflGym.Learning.Export;

namespace WflGym.Agents.Export;

/// <summary>Writes the deterministic policy in a checkpoint as an ONNX model.</summary>
internal static class PolicyExport
{
    private const int FirstFormatWithSpaces = 3;

    /// <summary>Whether it is of a format that holds neither its spaces nor all of its options.</summary>
    public static bool NeedsAgent(ReadOnlyMemory<byte> checkpoint) =>
        FromManifest(checkpoint, manifest => manifest.GetProperty("format").GetInt32() < FirstFormatWithSpaces);

    public static byte[] ToOnnx(ReadOnlyMemory<byte> checkpoint)
    {
        var agent = Describe(checkpoint);
        var graph = CheckpointReader.Read(checkpoint, agent, reader => GraphOf(reader, agent));
        var metadata = new Dictionary<string, string>
        {
            ["agent"] = agent.Kind,
            ["observation_space"] = $"{agent.ObservationSpace}",
            ["action_space"] = $"{agent.ActionSpace}",
        };
        return graph.ToModel(metadata);
    }

    /// <summary>The kind and spaces that a checkpoint is for.</summary>
    public static AgentDescription Describe(ReadOnlyMemory<byte> checkpoint)
    {
        if (NeedsAgent(checkpoint))
        {
            throw WflGymException.Of(
                ErrorReason.BadCheckpoint,
                $"Expected a checkpoint that holds its spaces, but its format is before {FirstFormatWithSpaces}.",
                $"Load it into an agent, and export what that saves."
            );
        }

        return FromManifest(checkpoint, Describe);
    }

    /// <summary>An option that every checkpoint of its kind holds.</summary>
    public static T Stored<T>(this CheckpointReader reader, OptionSpec spec)
    {
        if (reader.Option(spec) is not T value)
        {
            throw new InvalidDataException($"It lacks the option '{spec.Name}'.");
        }

        return value;
    }

    private static AgentDescription Describe(JsonElement manifest) =>
        new(
            manifest.GetProperty("kind").ToString(),
            SpaceStructure.Read(manifest.GetProperty("observation_space").GetProperty("structure")),
            SpaceStructure.Read(manifest.GetProperty("action_space").GetProperty("structure")),
            new Dictionary<string, object?>()
        );

    private static OnnxGraph GraphOf(CheckpointReader reader, AgentDescription agent) =>
        agent.Kind switch
        {
            WflAgent.KindName => WflGraph.Of(reader, agent),
            WflQAgent.KindName => QGraph.Of(reader, agent),
            _ => throw WflGymException.Of(
                ErrorReason.Unsupported,
                $"Expected a wfl or wfl-q agent, but the checkpoint is of '{agent.Kind}'. Use that agent's own tools."
            ),
        };

    private static T FromManifest<T>(ReadOnlyMemory<byte> checkpoint, Func<JsonElement, T> read)
    {
        try
        {
            return read(JsonElement.Parse(new SafeTensors(checkpoint).Text));
        }
        catch (Exception error) when (SafeTensors.IsMalformed(error) || error is WflGymException)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                "Expected a checkpoint of a wfl or wfl-q agent, but it is damaged or is something else. "
                    + "Use another copy or an earlier one.",
                error
            );
        }
    }
}
