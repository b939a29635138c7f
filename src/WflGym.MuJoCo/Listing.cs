using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace WflGym.MuJoCo;

/// <summary>A body, joint, actuator or the like, with its fields under MuJoCo's names.</summary>
internal sealed class ListedObject(int index)
{
    private readonly Dictionary<string, string> _fields = [];

    public int Index => index;

    /// <summary>Empty if it has none.</summary>
    public string Name => _fields.GetValueOrDefault("name", "");

    public bool Has(string field) => _fields.ContainsKey(field);

    public string Text(string field) => _fields[field];

    public double[] Numbers(string field)
    {
        string[] words = _fields[field].Split([' ', ':'], StringSplitOptions.RemoveEmptyEntries);
        return Array.ConvertAll(words, word => double.Parse(word, CultureInfo.InvariantCulture));
    }

    public double Number(string field) => Numbers(field)[0];

    public int Whole(string field) => (int)Number(field);

    public void Add(string line)
    {
        string[] parts = line.Split(' ', 2, StringSplitOptions.TrimEntries);
        _fields.TryAdd(parts[0], parts.Length > 1 ? parts[1] : "");
    }
}

/// <summary>
/// What MuJoCo prints of a model or its data. No function gives a joint's range or a contact's geoms, and the text,
/// unlike the structs, reads alike in every version.
/// </summary>
internal sealed unsafe partial class Listing
{
    private const string MemoryFolder = "/dev/shm";

    private readonly Dictionary<string, List<ListedObject>> _objects = [];

    private Listing(IEnumerable<string> lines)
    {
        string kind = "";
        ListedObject? current = null;
        foreach (string line in lines)
        {
            if (Heading().Match(line) is { Success: true } heading)
            {
                // Contacts are numbered under one heading, and a model's objects each have their own.
                kind = heading.Groups["kind"].Success ? heading.Groups["kind"].Value : kind;
                current = heading.Groups["number"].Success ? Begin(kind) : null;
            }
            else
            {
                current?.Add(line.Trim());
            }
        }
    }

    public delegate void Printer(byte* path, byte* format);

    /// <summary>The objects under a heading such as JOINT, in the order of their ids.</summary>
    public IReadOnlyList<ListedObject> this[string kind] => _objects.GetValueOrDefault(kind, []);

    public static Listing Of(Printer print)
    {
        // A robot's control thread checks for collisions, and must not wait for a disk.
        string folder = Directory.Exists(MemoryFolder) ? MemoryFolder : Path.GetTempPath();
        string path = Path.Combine(folder, $"wflgym-{Guid.NewGuid():N}.txt");
        try
        {
            fixed (
                byte* name = Encoding.UTF8.GetBytes(path + '\0'),
                    format = "%.17g\0"u8
            )
            {
                print(name, format);
            }

            return new Listing(File.ReadLines(path));
        }
        finally
        {
            File.Delete(path);
        }
    }

    [GeneratedRegex(@"^(?<kind>[A-Z]\S*)( (?<number>\d+):)?|^ +(?<number>\d+):$")]
    private static partial Regex Heading();

    private ListedObject Begin(string kind)
    {
        _objects.TryAdd(kind, []);
        var next = new ListedObject(_objects[kind].Count);
        _objects[kind].Add(next);
        return next;
    }
}
