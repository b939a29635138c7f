using System.Text.Json;
using System.Text.Json.Serialization;
using WflGym.Files;

namespace WflGym.Training;

/// <summary>The version that every TOML and JSON file of a run or sweep folder carries.</summary>
internal static class StoredFormat
{
    public const int Version = 3;

    /// <summary>The file that makes a folder a sweep's.</summary>
    public const string SweepPlanName = "sweep.toml";

    public static readonly OptionSpec Key = new("format", OptionType.Int, null, "the version of the folder's format.")
    {
        Minimum = 1,
    };

    public static string Line { get; } = Invariant($"{Key.Name} = {Version}\n");

    public static void Check(SettingsTable table) => Check(VersionOf(table), table.Origin);

    /// <summary>A file that someone typed has no version, and means what it would today.</summary>
    public static long VersionOf(SettingsTable table) => table.Get<long?>(Key) ?? Version;

    public static void WriteJson<T>(string path, T value, JsonSerializerContext? types = null)
    {
        string json = JsonSerializer.Serialize(value, typeof(T), types ?? StoredJson.Default);
        AtomicFile.Write(path, json + "\n");
    }

    /// <summary>The file's content, or null if there is no file.</summary>
    public static T? ReadJson<T>(string path, JsonSerializerContext? types = null)
        where T : class
    {
        if (!File.Exists(path))
        {
            return null;
        }

        try
        {
            using var document = JsonDocument.Parse(TypedText.Decode(SharedFile.ReadAllBytes(path)));
            Check(document.RootElement.GetProperty(Key.Name).GetInt64(), path);
            return (T?)document.Deserialize(typeof(T), types ?? StoredJson.Default);
        }
        catch (Exception cause)
            when (cause is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                $"'{path}' is damaged: {cause.Message} Restore it from a copy, or start again in another folder.",
                cause
            );
        }
    }

    private static void Check(long version, string path)
    {
        if (version > Version)
        {
            throw new WflGymException(
                ErrorReason.BadCheckpoint,
                Invariant($"Expected format {Version} or older, but '{path}' has format {version}. Upgrade WflGym.")
            );
        }
    }
}

// Generated, because reflection would cost a short run more than its training does.
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    WriteIndented = true,
    NewLine = "\n",
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(Checkpoint))]
[JsonSerializable(typeof(RunSummary))]
internal sealed partial class StoredJson : JsonSerializerContext;
