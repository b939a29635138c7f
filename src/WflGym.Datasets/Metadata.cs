using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using WflGym.Files;
using WflGym.Spaces;

namespace WflGym.Datasets;

/// <summary>A dataset's metadata.json.</summary>
internal sealed class Metadata
{
    /// <summary>The version of what WflGym adds to Minari's format.</summary>
    public const int CurrentFormat = 1;

    private const string EpisodesKey = "total_episodes";
    private const string StepsKey = "total_steps";
    private const string SizeKey = "dataset_size";
    private const string ObservationsKey = "observation_space";
    private const string ActionsKey = "action_space";
    private const string StorageKey = "data_format";
    private const string JpegKey = "jpeg_encoding";
    private const string FormatKey = "wflgym_format";
    private const string EnvironmentKey = "wflgym_environment";
    private const string VersionsKey = "wflgym_versions";
    private const string SpecKey = "env_spec";
    private const long MostBytes = 64 << 20;

    // A reader refuses any version after its own.
    private const string MinariVersion = "0.5.0";

    private static readonly JsonSerializerOptions Indented = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    private readonly JsonObject _json;

    private Metadata(JsonObject json)
    {
        _json = json;
        Episodes = (int)Require(EpisodesKey);
        Steps = (long)Require(StepsKey);
        ObservationSpace = MinariSpaces.Read((string)Require(ObservationsKey)!);
        ActionSpace = MinariSpaces.Read((string)Require(ActionsKey)!);
        Storage = (string)Require(StorageKey)!;
        StoresImagesAsJpeg = (bool?)json[JpegKey] ?? true;
        Format = (int?)json[FormatKey];
        Environment = (string?)json[EnvironmentKey];
        Versions = json[VersionsKey]?.Deserialize(VersionJson.Default.History);
    }

    public int Episodes { get; }

    public long Steps { get; }

    public Space ObservationSpace { get; }

    public Space ActionSpace { get; }

    public string Storage { get; }

    public bool StoresImagesAsJpeg { get; }

    /// <summary>Null unless WflGym recorded the dataset, as is <see cref="Environment"/>.</summary>
    public int? Format { get; }

    public string? Environment { get; }

    /// <summary>Its episodes count from 0, as Minari's do.</summary>
    public IReadOnlyList<VersionsSince>? Versions { get; set; }

    /// <summary>That of a dataset with no episodes yet.</summary>
    public static Metadata For(string dataset, EnvironmentDescription environment, string agentKind)
    {
        var json = new JsonObject
        {
            [EpisodesKey] = 0,
            [StepsKey] = 0L,
            ["dataset_id"] = DatasetId.Of(dataset),
            ["minari_version"] = MinariVersion,
            [StorageKey] = "hdf5",
            [JpegKey] = false,
            ["algorithm_name"] = agentKind,
            ["description"] = $"Episodes of {environment.Id}, recorded by WflGym.",
            [FormatKey] = CurrentFormat,
            [EnvironmentKey] = environment.Id,
            [ObservationsKey] = MinariSpaces.Write(environment.ObservationSpace),
            [ActionsKey] = MinariSpaces.Write(environment.ActionSpace),
        };
        if (environment.GymnasiumSpec is { } spec)
        {
            json[SpecKey] = spec;
        }

        return new(json);
    }

    public static Metadata Read(string dataset)
    {
        string path = Layout.MetadataPath(dataset);
        if (new FileInfo(path).Length > MostBytes)
        {
            throw WflGymException.Invalid(
                $"Expected metadata of at most {MostBytes >> 20} MiB, but '{path}' is larger. Check the path."
            );
        }

        using var reader = new StreamReader(SharedFile.OpenRead(path));
        string text = reader.ReadToEnd();
        try
        {
            return new Metadata(PythonJson.Parse(text)!.AsObject());
        }
        catch (Exception cause) when (cause is not OutOfMemoryException)
        {
            string detail = cause is InvalidDataException or JsonException ? cause.Message : "A value is malformed.";
            string message = $"Expected Minari's metadata in '{path}', but cannot read it. {detail}";
            throw new WflGymException(ErrorReason.InvalidArgument, $"{message} Use another copy or dataset.", cause);
        }
    }

    /// <summary>The start of the file. Its length is fixed, so one small write updates the totals.</summary>
    public static byte[] Head(int episodes, long steps, long bytes)
    {
        string head = Invariant(
            $$"""
            {
              "{{EpisodesKey}}": {{episodes, 20}},
              "{{StepsKey}}": {{steps, 23}},
              "{{SizeKey}}": {{bytes / 1e6, 22:0.0}},
            """
        );
        return Encoding.ASCII.GetBytes(head);
    }

    /// <summary>The whole file. Keys that a user has added stay.</summary>
    public byte[] ToBytes(int episodes, long steps, long bytes)
    {
        var rest = _json.DeepClone().AsObject();
        Array.ForEach([EpisodesKey, StepsKey, SizeKey], key => rest.Remove(key));
        rest[VersionsKey] = JsonSerializer.SerializeToNode(Versions ?? [], VersionJson.Default.History);
        string afterBrace = rest.ToJsonString(Indented)[1..];
        return [.. Head(episodes, steps, bytes), .. Encoding.UTF8.GetBytes(afterBrace + "\n")];
    }

    /// <summary>Returns whether it had another spec than this one.</summary>
    public bool ForgetSpecUnless(string? spec) => _json[SpecKey]?.ToString() != spec && _json.Remove(SpecKey);

    /// <summary>Whether its observations differ from these, but only in their bounds.</summary>
    public bool HasOtherBoundsThan(Space observations) =>
        !MinariSpaces.AreAlike(ObservationSpace, observations)
        && MinariSpaces.AreAlike(BoxBounds.Erase(ObservationSpace), BoxBounds.Erase(observations));

    public void RequireSpaces(string dataset, Space observations, Space actions, string advice)
    {
        RequireAlike("observations", ObservationSpace, observations);
        RequireAlike("actions", ActionSpace, actions);

        void RequireAlike(string what, Space recorded, Space own)
        {
            if (!MinariSpaces.AreAlike(recorded, own))
            {
                string theirs = $"{recorded}" == $"{own}" ? "a space that differs in detail" : $"{recorded}";
                throw WflGymException.Invalid(
                    $"Expected {what} in {own}, but those of the dataset '{dataset}' are in {theirs}. {advice}"
                );
            }
        }
    }

    private JsonNode Require(string key) => _json[key] ?? throw new InvalidDataException($"It has no '{key}'.");
}
