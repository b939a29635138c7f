using System.Text.Json;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using WflGym.Files;
using WflGym.Server.Sessions;

namespace WflGym.Server.Agents;

/// <summary>The agent.json of an agent in the state folder. <paramref name="Checkpoint"/> is a file's name.</summary>
internal sealed record AgentManifest(
    int Format,
    string Id,
    string Owner,
    JsonElement Request,
    string Checkpoint,
    bool IsFinal,
    ulong LastSequence,
    string LastKind,
    JsonElement? LastReply,
    ErrorReason LastReason,
    string? LastError
)
{
    public const string FileName = "agent.json";

    private const int CurrentFormat = 1;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static AgentManifest Of(StoredAgent agent, string checkpointName) =>
        new(
            CurrentFormat,
            agent.Id,
            agent.Owner,
            ToJson(agent.Request.ToProto()),
            checkpointName,
            agent.IsFinal,
            agent.Last.Sequence,
            agent.Last.Kind,
            agent.Last.Reply is { } reply ? ToJson(reply) : null,
            agent.Last.Error?.Reason ?? default,
            agent.Last.Error?.Message
        );

    public static AgentManifest Read(string folder)
    {
        var json = JsonElement.Parse(File.ReadAllBytes(Path.Combine(folder, FileName)));
        bool isCurrent =
            json.ValueKind == JsonValueKind.Object
            && json.TryGetProperty("format", out var format)
            && format.GetRawText() == Invariant($"{CurrentFormat}");
        if (!isCurrent)
        {
            throw new InvalidDataException(
                Invariant($"Expected format {CurrentFormat}, but it has another. Open it with a newer WflGym.")
            );
        }

        return json.Deserialize<AgentManifest>(Json)!;
    }

    public void Write(string folder) =>
        AtomicFile.Write(Path.Combine(folder, FileName), JsonSerializer.SerializeToUtf8Bytes(this, Json));

    public StoredAgent ToAgent(ReadOnlyMemory<byte> checkpoint)
    {
        var request = V1.CreateAgentRequest.Parser.ParseJson(Request.GetRawText()).ToCore();
        var last = LastReply is { } reply
            ? new CompletedCall(LastSequence, LastKind, ParseReply(reply), null)
            : new CompletedCall(LastSequence, LastKind, null, new WflGymException(LastReason, LastError ?? ""));
        return new StoredAgent(Id, Owner, request, last, IsFinal, checkpoint);
    }

    private static JsonElement ToJson(IMessage message) => JsonElement.Parse(JsonFormatter.Default.Format(message));

    private IMessage ParseReply(JsonElement reply)
    {
        if (V1.AgentReflection.Descriptor.FindTypeByName<MessageDescriptor>(LastKind) is not { } type)
        {
            throw new InvalidDataException($"There is no reply '{LastKind}'.");
        }

        return type.Parser.ParseJson(reply.GetRawText());
    }
}
