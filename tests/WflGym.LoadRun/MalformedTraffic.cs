using System.Net;
using System.Net.Sockets;
using Google.Protobuf;
using Grpc.Core;
using WflGym.Protocol;

namespace WflGym.LoadRun;

/// <summary>What a buggy client sends: good requests with damaged bytes, and bytes that are not HTTP/2 at all.</summary>
internal sealed class MalformedTraffic(string endpoint) : IDisposable
{
    private static readonly Marshaller<byte[]> Raw = Marshallers.Create<byte[]>(bytes => bytes, bytes => bytes);

    private readonly WflGymClient _client = new(endpoint, TestServer.PlainClient);

    public int Sent { get; private set; }

    public int Mishandled { get; private set; }

    public async Task SendAsync(NumpyRandom random, int count)
    {
        var connection = _client.Connection;
        var create = new V1.CreateSessionRequest
        {
            EnvironmentId = "Pendulum-v1",
            Options = new Dictionary<string, object?> { ["g"] = 9.8 }.ToProto(),
        };
        string id = (await connection.CallAsync(connection.Environments.CreateSessionAsync, create, default)).SessionId;
        var reset = new V1.ResetRequest
        {
            SessionId = id,
            Sequence = 1,
            Seeds = { new V1.Seed { Value = 1 } },
        };
        await connection.CallAsync(connection.Environments.ResetAsync, reset, default);
        (string Service, string Method, IMessage Request)[] templates =
        [
            ("EnvironmentService", "CreateSession", create),
            ("EnvironmentService", "Reset", reset),
            (
                "EnvironmentService",
                "Step",
                new V1.StepRequest
                {
                    SessionId = id,
                    Sequence = 2,
                    Actions = { SpaceValue.Stack(SpaceValue.Of(1f)) },
                }
            ),
            (
                "EnvironmentService",
                "Render",
                new V1.RenderRequest
                {
                    SessionId = id,
                    Size = new() { Width = 8, Height = 8 },
                }
            ),
            ("AgentService", "CreateAgent", CountingAgent.Request.ToProto()),
        ];
        for (int i = 0; i < count; i++)
        {
            var (service, method, request) = templates[random.NextInt(templates.Length)];
            byte[] bytes = request.ToByteArray();
            for (int damage = 0; damage < 3; damage++)
            {
                bytes[random.NextInt(bytes.Length)] = (byte)random.NextInt(256);
            }

            await SendAsync(
                new Method<byte[], byte[]>(MethodType.Unary, $"wflgym.v1.{service}", method, Raw, Raw),
                bytes
            );
        }

        await connection.CallAsync(
            connection.Environments.CloseSessionAsync,
            new V1.CloseSessionRequest { SessionId = id },
            default
        );
        using var socket = new TcpClient();
        await socket.ConnectAsync(IPEndPoint.Parse(endpoint));
        await socket.GetStream().WriteAsync(Enumerable.Range(0, 100).Select(_ => (byte)random.NextInt(256)).ToArray());
        Sent += count + 1;
    }

    public void Dispose() => _client.Dispose();

    private async Task SendAsync(Method<byte[], byte[]> method, byte[] request)
    {
        try
        {
            await _client.Connection.Invoker.AsyncUnaryCall(
                method,
                null,
                _client.Connection.Attempt(TimeSpan.FromSeconds(30), default),
                request
            );
        }
        catch (RpcException error)
        {
            if (error.DetailedReason() is null or ErrorReason.Internal)
            {
                Mishandled++;
                Console.Error.WriteLine($"{method.Name} {Convert.ToHexString(request)}: {error.Status}");
            }
        }
    }
}
